package io.cistern.physical;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class CallerFrameTest {
  @Test
  void theCallerIsNoDriverFrameworkOrProxy() {
    StackTraceElement[] stack =
        Stream.of(
                "com.unknown.Driver",
                "io.cistern.handle.ForwardingStatement",
                "org.hibernate.sql.Executor",
                "jdk.proxy2.$Proxy91",
                "org.springframework.data.Repository",
                "shop.Orders$$SpringCGLIB$$0",
                "shop.Checkout",
                "shop.Main")
            .map(type -> new StackTraceElement(type, "run", "File.java", 7))
            .toArray(StackTraceElement[]::new);

    assertThat(CallerFrame.in(stack)).isEqualTo("shop.Checkout.run(File.java:7)");
  }
}
