package io.cistern.codegen;

import com.palantir.javapoet.AnnotationSpec;
import com.palantir.javapoet.ClassName;
import com.palantir.javapoet.JavaFile;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.ParameterizedTypeName;
import com.palantir.javapoet.TypeName;
import com.palantir.javapoet.TypeSpec;
import com.palantir.javapoet.TypeVariableName;
import java.io.IOException;
import java.lang.reflect.Method;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Array;
import java.sql.Blob;
import java.sql.CallableStatement;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.NClob;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLXML;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import javax.annotation.processing.Generated;
import javax.lang.model.element.Modifier;

/**
 * Writes one abstract {@code Forwarding*} class per JDBC interface. Each extends a hand-written
 * class that supplies the checks, and is extended by one that overrides the methods that do more
 * than forward.
 */
public final class WrapperGenerator {
  static final String PACKAGE = "io.cistern.jdbc";

  /** Never forwarded: the hand-written classes, or the interfaces' own defaults, answer these. */
  private static final Set<String> NOT_FORWARDED =
      Set.of(
          "close",
          "isClosed",
          "free",
          "abort",
          "isValid",
          "setClientInfo",
          "beginRequest",
          "endRequest",
          "setShardingKey",
          "setShardingKeyIfValid");

  private WrapperGenerator() {}

  /** Takes the output folder. */
  public static void main(String[] args) throws IOException {
    for (TypeSpec wrapper : wrappers()) {
      String source =
          JavaFile.builder(PACKAGE, wrapper).skipJavaLangImports(true).build().toString();
      Path file = Path.of(args[0], PACKAGE.replace('.', '/'), wrapper.name() + ".java");
      // An untouched file lets Maven skip the compilation.
      if (!Files.exists(file) || !Files.readString(file).equals(source)) {
        Files.createDirectories(file.getParent());
        Files.writeString(file, source);
      }
    }
  }

  private static List<TypeSpec> wrappers() {
    return List.of(
        forwarding(Connection.class, local("Handle")).build(),
        extensible(Statement.class, "Executing"),
        extensible(PreparedStatement.class, "StatementHandle"),
        part(CallableStatement.class, "PreparedHandle", CallableStatement.class),
        part(ResultSet.class, "Part", ResultSet.class),
        part(ResultSetMetaData.class, "Part", ResultSetMetaData.class),
        part(ParameterMetaData.class, "Part", ParameterMetaData.class),
        part(Array.class, "Part", Array.class),
        part(Blob.class, "Part", Blob.class),
        part(NClob.class, "Part", java.sql.Clob.class),
        part(SQLXML.class, "Part", SQLXML.class),
        forwarding(DatabaseMetaData.class, local("Catalog"))
            .addMethod(
                MethodSpec.constructorBuilder()
                    .addParameter(local("Handle"), "handle")
                    .addStatement("super(handle)")
                    .build())
            .build());
  }

  private static TypeSpec extensible(Class<?> api, String parent) {
    TypeVariableName target = TypeVariableName.get("D", api);
    return around(api, parent, target).addTypeVariable(target).build();
  }

  private static TypeSpec part(Class<?> api, String parent, Class<?> target) {
    return around(api, parent, ClassName.get(target)).build();
  }

  private static TypeSpec.Builder around(Class<?> api, String parent, TypeName target) {
    return forwarding(api, ParameterizedTypeName.get(local(parent), target))
        .addMethod(
            MethodSpec.constructorBuilder()
                .addParameter(local("Handle"), "handle")
                .addParameter(local("Physical"), "physical")
                .addParameter(target, "target")
                .addStatement("super(handle, physical, target)")
                .build());
  }

  private static TypeSpec.Builder forwarding(Class<?> api, TypeName parent) {
    // NClob adds nothing to Clob, so one wrapper serves both.
    Class<?> declaring = api == NClob.class ? java.sql.Clob.class : api;
    return TypeSpec.classBuilder("Forwarding" + declaring.getSimpleName())
        .addModifiers(Modifier.ABSTRACT)
        .addAnnotation(annotation(Generated.class, WrapperGenerator.class.getName()))
        .addAnnotation(annotation(SuppressWarnings.class, "deprecation"))
        .superclass(parent)
        .addSuperinterface(api)
        .addMethods(forwardedMethods(declaring).map(ForwardingMethod::of).toList());
  }

  /** Sorted, since reflection promises no order and the build must be reproducible. */
  private static Stream<Method> forwardedMethods(Class<?> api) {
    return Arrays.stream(api.getDeclaredMethods())
        .filter(method -> java.lang.reflect.Modifier.isPublic(method.getModifiers()))
        .filter(method -> !NOT_FORWARDED.contains(method.getName()))
        .filter(method -> method.getExceptionTypes().length > 0)
        .sorted(Comparator.comparing(Method::getName).thenComparing(Method::toString));
  }

  private static AnnotationSpec annotation(Class<?> type, String value) {
    return AnnotationSpec.builder(type).addMember("value", "$S", value).build();
  }

  static ClassName local(String name) {
    return ClassName.get(PACKAGE, name);
  }
}
