package io.cistern.codegen;

import com.palantir.javapoet.CodeBlock;
import com.palantir.javapoet.MethodSpec;
import com.palantir.javapoet.TypeVariableName;
import java.io.InputStream;
import java.io.OutputStream;
import java.io.Reader;
import java.io.Writer;
import java.lang.reflect.Method;
import java.math.BigDecimal;
import java.sql.Array;
import java.sql.Blob;
import java.sql.CallableStatement;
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
import java.util.Calendar;
import java.util.List;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.lang.model.element.Modifier;

/** Writes one method: enter the handle, call the driver, wrap the result, note a failure, exit. */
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

  /** What a statement or a result set does in memory, given and giving only plain types. */
  private static final Pattern WITHOUT_IO =
      Pattern.compile(
          "(get|set|clear)(?!MoreResults|Null$).*|wasNull|findColumn|is(Poolable|CloseOnCompletion)"
              + "|closeOnCompletion");

  private static final Set<Class<?>> PLAIN =
      Set.of(
          String.class,
          BigDecimal.class,
          byte[].class,
          java.sql.Date.class,
          java.sql.Time.class,
          java.sql.Timestamp.class,
          java.sql.SQLWarning.class,
          Calendar.class);

  /** What a connection answers the same under any of the database's settings. */
  private static final Pattern BLIND = Pattern.compile("get(Holdability|NetworkTimeout)|nativeSQL");

  /** The metadata that a driver asks the database for, beside all that gives rows. */
  private static final Pattern ASKS =
      Pattern.compile(
          "isReadOnly|getSQLKeywords|getMax.*NameLength|getMaxColumnsInIndex"
              + "|getDefaultTransactionIsolation");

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
    if (api == Connection.class) {
      ofConnection();
    } else if (api == DatabaseMetaData.class) {
      ofMetaData();
    } else if (method.getName().startsWith("execute")) {
      spec.addStatement("handle.enter(physical)")
          .beginControlFlow("try")
          .addStatement("beforeExecute($L)", takesSql() ? "p0" : "")
          .addStatement("var result = $L", call("target"))
          .addStatement("physical.confirm(target)");
      if (method.getReturnType().isPrimitive()) {
        spec.addStatement("count(result)");
      }
      rest(wrapped(CodeBlock.of("result"), "adopt("), "exitExecute(true)");
    } else if (needsNoIo()) {
      spec.addStatement("check()")
          .beginControlFlow("try")
          .addStatement("$L$L", returning(), call("target"))
          .nextControlFlow("catch ($T e)", Throwable.class)
          .addStatement("physical.failedWithoutIo(e)")
          .addStatement("throw e")
          .endControlFlow();
    } else {
      spec.addStatement("handle.enter(physical)")
          .beginControlFlow("try")
          .addStatement("physical.usedByChild()");
      String adopt = method.getName().equals("getGeneratedKeys") ? "adoptKeys(" : "adopt(";
      rest(wrapped(call("target"), adopt), "handle.exit(physical, true)");
    }
    return spec.build();
  }

  private void ofConnection() {
    boolean blind = BLIND.matcher(method.getName()).matches();
    spec.addStatement("var physical = $L()", blind ? "enterAny" : "enter").beginControlFlow("try");
    Class<?> result = method.getReturnType();
    CodeBlock call = call("physical.connection");
    if (Statement.class.isAssignableFrom(result)) {
      // Making a statement starts no work in the database.
      String wrapper =
          "Forwarding" + result.getSimpleName() + (result == CallableStatement.class ? "" : "<>");
      String sql = takesSql() ? "p0" : "null";
      // Apart, so that the wrapper's fields are set as it is made, without the collector's
      // barriers.
      spec.addStatement("var made = $L", call);
      rest(
          CodeBlock.of("opened(new $L(this, physical, made), $L)", wrapper, sql),
          "exit(physical, true)");
    } else {
      spec.addStatement("physical.$L()", blind ? "called" : "used");
      rest(wrapped(call, "Values.wrap(this, physical, "), "exit(physical, true)");
    }
  }

  private void ofMetaData() {
    if (method.getReturnType() != ResultSet.class && !ASKS.matcher(method.getName()).matches()) {
      spec.beginControlFlow("if (known != null)")
          .addStatement("return $L", call("known"))
          .endControlFlow();
    }
    spec.addStatement("var physical = handle.enter()")
        .beginControlFlow("try")
        .addStatement("physical.used()");
    CodeBlock call = call("physical.connection.getMetaData()");
    rest(wrapped(call, "Values.wrap(handle, physical, "), "handle.exit(physical, true)");
  }

  private boolean takesSql() {
    return method.getParameterCount() > 0 && method.getParameterTypes()[0] == String.class;
  }

  private boolean needsNoIo() {
    return (api == ResultSet.class || Statement.class.isAssignableFrom(api))
        && (WITHOUT_IO.matcher(method.getName()).matches() || takesPlainNull())
        && Stream.concat(Stream.of(method.getReturnType()), Stream.of(method.getParameterTypes()))
            .allMatch(type -> type.isPrimitive() || PLAIN.contains(type));
  }

  /** With a type's name, the driver looks that up. */
  private boolean takesPlainNull() {
    return method.getName().equals("setNull") && method.getParameterCount() == 2;
  }

  private String returning() {
    return method.getReturnType() == void.class ? "" : "return ";
  }

  private CodeBlock call(String target) {
    List<String> arguments = new ArrayList<>();
    for (Class<?> type : method.getParameterTypes()) {
      String name = "p" + arguments.size();
      arguments.add(WRAPPED.contains(type) ? "Values.plain(physical, " + name + ")" : name);
    }
    return CodeBlock.of("$L.$L($L)", target, method.getName(), String.join(", ", arguments));
  }

  private CodeBlock wrapped(CodeBlock call, String wrap) {
    Class<?> result = method.getReturnType();
    if (STREAMS.contains(result)) {
      return CodeBlock.of("Streams.guard(this, $L)", call);
    }
    if (result == Object.class && method.getTypeParameters().length > 0) {
      return CodeBlock.of("adoptAs(p1, $L)", call);
    }
    return WRAPPED.contains(result) ? CodeBlock.of("($T) $L$L)", result, wrap, call) : call;
  }

  /** Ends the try block with the action. Noting a failure is a store, which cannot itself fail. */
  private void rest(CodeBlock action, String exit) {
    spec.addStatement("$L$L", returning(), uncast(action))
        .nextControlFlow("catch ($T e)", Throwable.class)
        .addStatement("physical.failure = e")
        .addStatement("throw e")
        .nextControlFlow("finally")
        .addStatement("$L", exit)
        .endControlFlow();
  }

  /** The compiler warns of a cast to Object. */
  private static String uncast(CodeBlock action) {
    return action.toString().replace("(java.lang.Object) ", "");
  }
}
