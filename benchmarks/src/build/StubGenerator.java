import static java.util.stream.Collectors.joining;

import java.io.IOException;
import java.lang.reflect.Method;
import java.lang.reflect.Modifier;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.util.Arrays;
import java.util.List;

/** Writes the stub driver's base classes, in which every method throws. Takes the output folder. */
public final class StubGenerator {
  public static void main(String[] args) throws IOException {
    Path folder = Files.createDirectories(Path.of(args[0], "io/cistern/bench/stub"));
    for (Class<?> type : List.of(Connection.class, PreparedStatement.class)) {
      String name = "Refusing" + type.getSimpleName();
      String source =
          """
          package io.cistern.bench.stub;

          @SuppressWarnings("deprecation")
          @javax.annotation.processing.Generated("StubGenerator")
          abstract class %s implements %s {
          %s}
          """
              .formatted(name, type.getName(), methods(type));
      Path file = folder.resolve(name + ".java");
      // An untouched file lets Maven skip the compilation.
      if (!Files.exists(file) || !Files.readString(file).equals(source)) {
        Files.writeString(file, source);
      }
    }
  }

  private static String methods(Class<?> type) {
    return Arrays.stream(type.getMethods())
        .filter(method -> Modifier.isAbstract(method.getModifiers()))
        .map(StubGenerator::refusal)
        .sorted()
        .collect(joining());
  }

  private static String refusal(Method method) {
    return "  public %s%s %s(%s) throws %s { throw new UnsupportedOperationException(\"%3$s\"); }\n"
        .formatted(
            method.getTypeParameters().length == 0 ? "" : "<T> ",
            method.getGenericReturnType().getTypeName(),
            method.getName(),
            Arrays.stream(method.getParameters())
                .map(each -> each.getParameterizedType().getTypeName() + " " + each.getName())
                .collect(joining(", ")),
            method.getExceptionTypes()[0].getName());
  }
}
