package io.cistern.dialect.mysql;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.config.JdbcUrl;
import io.cistern.config.Settings;
import io.cistern.dialect.Session;
import io.cistern.dialect.SqlErrors;
import java.lang.reflect.InaccessibleObjectException;
import java.net.URLEncoder;
import java.security.GeneralSecurityException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Map;
import java.util.Properties;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Pattern;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** MySQL, through its own driver. */
public final class MySqlDialect extends MySqlFamilyDialect {
  /** With other values the driver swaps a session within a transaction, or leaves out a commit. */
  private static final Map<String, String> OVERRULED =
      Map.of(
          "autoReconnect", "false",
          "autoReconnectForPools", "false",
          "useLocalTransactionState", "false",
          "queriesBeforeRetrySource", "0",
          "secondsBeforeRetrySource", "0",
          "pinGlobalTxToPhysicalConnection", "false");

  /** The session was killed, or was idle for too long. */
  private static final Set<Integer> DISCONNECTS = Set.of(3169, 4031);

  private static final String NEEDS =
      "MySQL 8 or later, a URL with one host, and Connector/J 8.0.33 or later";

  /** Whether one connection has several sessions at once. */
  private volatile boolean balances;

  /** Whether the socket timeout is Cistern's, and so must end with the login. */
  private volatile boolean limitsLogin;

  /** Creates the dialect for one URL and one version of the settings. */
  public MySqlDialect() {}

  @Override
  public void addDefaults(Properties driver, Settings settings, JdbcUrl url, boolean writable) {
    balances = url.names("loadbalance") || url.names("replication");
    if (balances && settings.initSql() != null) {
      throw new IllegalArgumentException(
          "initSql would reach only one of the sessions behind a loadbalance or replication URL."
              + " Use the driver's sessionVariables.");
    }
    refuseOptionsOfAHost(url);
    // Properties outrank the URL, and connectTimeout does not cover the handshake.
    String millis = Integer.toString(loginMillis(settings));
    if (url.inline("connectTimeout") == null) {
      driver.putIfAbsent("connectTimeout", millis);
    }
    limitsLogin =
        !balances
            && url.inline("socketTimeout") == null
            && driver.putIfAbsent("socketTimeout", millis) == null;
    driver.putAll(OVERRULED);
  }

  /** Where there are several hosts, what stands in one's parentheses outranks the properties. */
  private static void refuseOptionsOfAHost(JdbcUrl url) {
    String hosts = url.forDriver().replaceFirst("\\?.*", "");
    if (!hosts.replaceAll("\\([^()]*+\\)", "").contains(",")) {
      return;
    }
    OVERRULED.forEach(
        (name, safe) -> {
          if (Pattern.compile("(?i)[(,]\\s*+" + name + "\\s*+=\\s*+(?!" + safe + "\\s*+[,)])")
              .matcher(hosts)
              .find()) {
            throw new IllegalArgumentException(
                "url sets %s for one of its hosts, which could split or lose a transaction. Remove it."
                    .formatted(name));
          }
        });
  }

  /** Of two values the driver takes the later, so the properties outrank the URL here too. */
  @Override
  public String urlWith(JdbcUrl url, Properties properties) {
    String start = url.forDriver();
    String joint =
        !start.contains("?") ? "?" : start.endsWith("?") || start.endsWith("&") ? "" : "&";
    StringJoiner all = new StringJoiner("&", start + joint, "");
    for (String name : properties.stringPropertyNames()) {
      all.add(name + "=" + URLEncoder.encode(properties.getProperty(name), UTF_8));
    }
    return all.toString();
  }

  @Override
  public Session session(Connection connection, @Nullable XAResource xa, Settings settings)
      throws SQLException {
    int timeout = connection.getNetworkTimeout();
    int afterLogin = limitsLogin && timeout == loginMillis(settings) ? 0 : timeout;
    Throwable obstacle = null;
    try {
      ConnectorJ driver = ConnectorJ.beneath(connection);
      if (driver != null && driver.hasMySql8()) {
        return new ConnectorJSession(connection, xa, settings, afterLogin, driver);
      }
    } catch (LinkageError | ReflectiveOperationException | InaccessibleObjectException e) {
      obstacle = e;
    }
    warnOfNoReset(settings, NEEDS, obstacle);
    return balances
        ? new BalancedSession(connection, xa, settings)
        : new MySqlSession(connection, xa, settings, afterLogin);
  }

  @Override
  protected boolean endsConnection(SQLException error) {
    return super.endsConnection(error) || DISCONNECTS.contains(error.getErrorCode());
  }

  @Override
  boolean isRefusal(SQLException error) {
    return SqlErrors.anyLink(
        error,
        link ->
            link instanceof GeneralSecurityException
                || mentions(link, "public key retrieval is not allowed")
                || mentions(link, "ssl connection required"));
  }
}
