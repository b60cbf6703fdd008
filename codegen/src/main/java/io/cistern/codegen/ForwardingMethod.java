package io.cistern.codegen;

import static io.cistern.codegen.WrapperGenerator.local;

import com.palantir.javapoet.CodeBlock;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.TypeVariableName;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.lang.reflect.Method;
import java.sql.Array;
import java.sql.Blob;
import java.sql.Clob;
import java.sql.Connection;
import java.sql.DatabaseMetaData;
import java.sql.NClob;
import java.sql.ParameterMetaData;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.SQLXML;
import java.sql.Statement;
import java.util.ArrayList;
import java.util.List;
import java.util.Set;
import javax.lang.model.element.Modifier;

/** Writes one method: check the handle, call the driver, wrap the result, report the failure. */
final class ForwardingMethod {
  /** Types that can lead to the physical connection, so callers only ever get wrappers of them. */
  private static final Set<Class<?>> WRAPPED =
      Set.of(
          ResultSet.class,
          ResultSetMetaData.class,
          ParameterMetaData.class,
          Array.class,
          Blob.class,
          Clob.class,
          NClob.class,
          SQLXML.class,
          Object.class);

  private static final Set<Class<?>> STREAMS =
      Set.of(InputStream.class, OutputStream.class, Reader.class, Writer.class);

  /**
   * Methods of statements and result sets, other than the executes, that may start a transaction.
   */
  private static final Set<String> TALKING =
      Set.of(
          "updateRow",
          "insertRow",
          "deleteRow",
          "refreshRow",
          "setBlob",
          "setClob",
          "setNClob",
          "getParameterMetaData");

  private final Method method;
  private final Class<?> api;
  private final MethodSpec.Builder spec;

  private ForwardingMethod(Method method) {
    this.method = method;
    this.api = method.getDeclaringClass();
    this.spec = MethodSpec.methodBuilder(method.getName());
  }

  static MethodSpec of(Method method) {
    return new ForwardingMethod(method).write();
  }

  private MethodSpec write() {
    spec.addAnnotation(Override.class)
        .addModifiers(Modifier.PUBLIC)
        .returns(method.getGenericReturnType())
        .addException(SQLException.class);
    for (var variable : method.getTypeParameters()) {
      spec.addTypeVariable(TypeVariableName.get(variable.getName(), variable.getBounds()));
    }
    for (int i = 0; i < method.getParameterCount(); i++) {
      spec.addParameter(method.getGenericParameterTypes()[i], "p" + i);
    }
    if (api == Connection.class && Statement.class.isAssignableFrom(method.getReturnType())) {
      String sql = method.getParameterCount() > 0 && takesSql() ? ", p0" : "";
      spec.addStatement("$T physical = enterToPrepare()", local("Physical"));
      body(
          CodeBlock.of("statement(physical, $L$L)", call("physical.connection"), sql),
          "exitPrepare");
    } else if (api == Connection.class || api == DatabaseMetaData.class) {
      spec.addStatement("$T physical = enter()", local("Physical"));
      String target = "physical.connection" + (api == Connection.class ? "" : ".getMetaData()");
      body(wrapped(call(target), "physical, "), "exit");
    } else if (method.getName().startsWith("execute")) {
      spec.addStatement("enterToExecute($L)", takesSql() ? "p0" : "");
      spec.beginControlFlow("try")
          .addStatement("var result = $L", call("target"))
          .addStatement("checkExecuted()");
      rest(wrapped(CodeBlock.of("result"), ""), "exitExecute");
    } else if (talks()) {
      spec.addStatement("enter()");
      body(wrapped(call("target"), ""), "exit");
    } else {
      spec.addStatement("check()");
      body(wrapped(call("target"), ""), "");
    }
    return spec.build();
  }

  private boolean takesSql() {
    return method.getParameterCount() > 0 && method.getParameterTypes()[0] == String.class;
  }

  private boolean talks() {
    boolean frequent = api == ResultSet.class || Statement.class.isAssignableFrom(api);
    return !frequent || TALKING.contains(method.getName());
  }

  private CodeBlock call(String target) {
    List<String> arguments = new ArrayList<>();
    for (Class<?> type : method.getParameterTypes()) {
      String name = "p" + arguments.size();
      arguments.add(WRAPPED.contains(type) ? "Values.plain(" + name + ")" : name);
    }
    return CodeBlock.of("$L.$L($L)", target, method.getName(), String.join(", ", arguments));
  }

  private CodeBlock wrapped(CodeBlock call, String context) {
    Class<?> result = method.getReturnType();
    if (STREAMS.contains(result)) {
      return CodeBlock.of("Streams.guard(this, $L)", call);
    }
    if (result == Object.class && method.getTypeParameters().length > 0) {
      return CodeBlock.of("adoptAs(p1, $L)", call);
    }
    return WRAPPED.contains(result)
        ? CodeBlock.of("($T) adopt($L$L)", result, context, call)
        : call;
  }

  private void body(CodeBlock action, String exit) {
    spec.beginControlFlow("try");
    rest(action, exit);
  }

  /** Ends the try block with the action. */
  private void rest(CodeBlock action, String exit) {
    spec.addStatement("$L$L", method.getReturnType() == void.class ? "" : "return ", uncast(action))
        .nextControlFlow("catch ($T e)", SQLException.class)
        .addStatement("throw physical.failed(e)");
    if (!exit.isEmpty()) {
      spec.nextControlFlow("finally").addStatement("$L()", exit);
    }
    spec.endControlFlow();
  }

  /** The compiler warns of a cast to Object. */
  private static String uncast(CodeBlock action) {
    return action.toString().replace("(java.lang.Object) ", "");
  }
}
