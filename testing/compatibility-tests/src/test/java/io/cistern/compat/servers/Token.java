package io.cistern.compat.servers;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.CredentialProvider;
import io.cistern.Credentials;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.sql.SQLException;

/** Finds its vault as a cloud's SDK finds its parts: through the thread's class loader. */
public class Token implements CredentialProvider {
  static final String ROLE = "token_user";

  @Override
  public Credentials credentials() throws SQLException {
    ClassLoader loader = Thread.currentThread().getContextClassLoader();
    try (InputStream address = loader.getResourceAsStream("vault-address")) {
      Path vault = Path.of(new String(address.readAllBytes(), UTF_8));
      return new Credentials(ROLE, Files.readString(vault));
    } catch (IOException e) {
      throw new SQLException(e);
    }
  }
}
