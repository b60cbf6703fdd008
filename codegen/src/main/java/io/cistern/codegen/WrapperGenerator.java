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
import java.sql.Clob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.NClob;
import java.sql.ParameterMetaData;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.annotation.processing.Generated;
import javax.lang.model.element.Modifier;

/**
 * Writes one {@code Forwarding*} class per JDBC interface. Each extends a hand-written class, which
 * has the methods that do more than forward.
 */
public final class WrapperGenerator {
  private static final String PACKAGE = "io.cistern.handle";
  private static final ClassName PHYSICAL = ClassName.get("io.cistern.physical", "Physical");

  /** The hand-written classes, or the interfaces' own defaults, answer these. */
  private static final Pattern NOT_FORWARDED =
      Pattern.compile(
          ".*\\.(close|isClosed|free|getConnection)"
              + "|Connection\\.(abort|isValid|setClientInfo|(begin|end)Request|setShardingKey.*)"
              + "|Statement\\.(cancel|.*Batch)"
              + "|ResultSet\\.(next|getStatement|getMetaData|(insert|update|delete)Row)"
              + "|DatabaseMetaData\\.getURL");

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
        forwarding(Connection.class, local("ParentHandle"))
            .addModifiers(Modifier.ABSTRACT)
            .addMethod(
                MethodSpec.constructorBuilder()
                    .addParameter(ClassName.get("io.cistern.lease", "Lease"), "lease")
                    .addParameter(ClassName.get("io.cistern.physical", "SessionState"), "wanted")
                    .addStatement("super(lease, wanted)")
                    .build())
            .build(),
        extensible(Statement.class, "StatementHandle"),
        extensible(PreparedStatement.class, "ForwardingStatement"),
        child(CallableStatement.class, "ForwardingPreparedStatement").build(),
        around(ResultSet.class, local("ResultSetHandle"), ClassName.get(ResultSet.class)).build(),
        child(ResultSetMetaData.class, "ChildHandle").build(),
        child(ParameterMetaData.class, "ChildHandle").build(),
        freeable(Array.class).build(),
        freeable(Blob.class).build(),
        // NClob adds nothing to Clob, so one wrapper serves both.
        freeable(Clob.class).addSuperinterface(NClob.class).build(),
        freeable(SQLXML.class).build(),
        forwarding(DatabaseMetaData.class, local("MetaDataHandle"))
            .addMethod(
                constructor()
                    .addException(SQLException.class)
                    .addStatement("super(handle, physical)")
                    .build())
            .build());
  }

  private static TypeSpec extensible(Class<?> api, String parent) {
    TypeVariableName target = TypeVariableName.get("D", api);
    return around(api, ParameterizedTypeName.get(local(parent), target), target)
        .addTypeVariable(target)
        .build();
  }

  private static TypeSpec.Builder child(Class<?> api, String parent) {
    ClassName target = ClassName.get(api);
    return around(api, ParameterizedTypeName.get(local(parent), target), target);
  }

  private static TypeSpec.Builder freeable(Class<?> api) {
    return child(api, "ChildHandle")
        .addMethod(overriding("free", "end()").addModifiers(Modifier.PUBLIC).build())
        .addMethod(overriding("closeTarget", "target.free()").build());
  }

  private static MethodSpec.Builder overriding(String name, String statement) {
    return MethodSpec.methodBuilder(name)
        .addAnnotation(Override.class)
        .addException(SQLException.class)
        .addStatement(statement);
  }

  private static TypeSpec.Builder around(Class<?> api, TypeName parent, TypeName target) {
    return forwarding(api, parent)
        .addMethod(
            constructor()
                .addParameter(target, "target")
                .addStatement("super(handle, physical, target)")
                .build());
  }

  private static MethodSpec.Builder constructor() {
    return MethodSpec.constructorBuilder()
        .addParameter(local("ParentHandle"), "handle")
        .addParameter(PHYSICAL, "physical");
  }

  private static TypeSpec.Builder forwarding(Class<?> api, TypeName parent) {
    return TypeSpec.classBuilder("Forwarding" + api.getSimpleName())
        .addAnnotation(annotation(Generated.class, WrapperGenerator.class.getName()))
        .addAnnotation(annotation(SuppressWarnings.class, "deprecation"))
        .superclass(parent)
        .addSuperinterface(api)
        .addMethods(forwardedMethods(api).map(ForwardingMethod::of).toList());
  }

  /** Sorted, since reflection promises no order and the build must be reproducible. */
  private static Stream<Method> forwardedMethods(Class<?> api) {
    return Arrays.stream(api.getDeclaredMethods())
        .filter(method -> java.lang.reflect.Modifier.isPublic(method.getModifiers()))
        .filter(
            method ->
                !NOT_FORWARDED.matcher(api.getSimpleName() + "." + method.getName()).matches())
        .filter(method -> method.getExceptionTypes().length > 0)
        .sorted(Comparator.comparing(Method::getName).thenComparing(Method::toString));
  }

  private static AnnotationSpec annotation(Class<?> type, String value) {
    return AnnotationSpec.builder(type).addMember("value", "$S", value).build();
  }

  private static ClassName local(String name) {
    return ClassName.get(PACKAGE, name);
  }
}
