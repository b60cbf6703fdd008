package io.cistern.jca;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import jakarta.resource.spi.ConnectionEventListener;
import jakarta.resource.spi.ConnectionManager;
import jakarta.resource.spi.ManagedConnection;
import java.lang.reflect.Proxy;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLInvalidAuthorizationSpecException;
import java.util.ArrayList;
import java.util.List;
import javax.sql.DataSource;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RefusalTest {
  /** Payara keeps a shell busy until it hears that a handle was closed. */
  @Test
  void aRefusedCallerGivesTheShellBackToTheServer(@TempDir Path folder) throws Exception {
    Path map = Files.writeString(folder.resolve("map"), "version 1\nsomebody else password=x\n");
    CisternResourceAdapter adapter = new CisternResourceAdapter();
    CisternManagedConnectionFactory factory = new CisternManagedConnectionFactory();
    factory.setResourceAdapter(adapter);
    factory.setUrl("jdbc:h2:mem:refusal");
    factory.setIdentityMap(map.toString());
    factory.setUnmappedCaller("refuse");
    List<String> events = new ArrayList<>();
    Object listener =
        Proxy.newProxyInstance(
            getClass().getClassLoader(),
            new Class<?>[] {ConnectionEventListener.class},
            (proxy, method, arguments) -> events.add(method.getName()));
    ConnectionManager server =
        (asked, request) -> {
          ManagedConnection shell = asked.createManagedConnection(null, request);
          shell.addConnectionEventListener((ConnectionEventListener) listener);
          return shell.getConnection(null, request);
        };
    try {
      DataSource source = (DataSource) factory.createConnectionFactory(server);
      assertThatThrownBy(source::getConnection)
          .isInstanceOf(SQLInvalidAuthorizationSpecException.class);
      assertThat(events).containsExactly("connectionClosed");
    } finally {
      adapter.stop();
    }
  }
}
