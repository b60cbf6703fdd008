package io.cistern.arquillian.app;

import static io.cistern.arquillian.app.Patience.patiently;

import io.cistern.testkit.Sql;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.Locale;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** The pools that the server has. Unless it says otherwise, each is XA and on database A. */
public enum Pool {
  A,
  /** On database B. */
  B,
  /** Two connections behind a relay, at repeatable read. */
  SMALL,
  /** With LocalTransaction support. */
  LOCAL,
  /** With NoTransaction support. */
  UNENLISTED,
  /** On a cluster whose max_prepared_transactions is 0. */
  UNPREPARED,
  /** Two connections, with poolMode=transaction. */
  MULTIPLEXED,
  /** With a streaming replica. */
  REPLICATED,
  /** With a driver that was added to the server. */
  HSQLDB,
  /** With a URL that no driver takes. */
  DRIVERLESS,
  /** With an identityMap that refuses unmapped callers. */
  MAPPED,
  /** The same, with ten connections behind a relay, and LocalTransaction support. */
  CROWD,
  /** With the same identityMap, and the default user for unmapped callers. */
  LENIENT,
  /** With contexts from the application's {@code Tenant}. */
  TENANTS,
  /** Signed on by the server: a security map on Payara, a fixed Elytron credential on WildFly. */
  SIGNON,
  /** WildFly forwards the caller's name to it. */
  FORWARDED,
  /** The same, and it refuses unmapped callers. */
  FORWARDED_STRICTLY,
  /** Three connections behind a relay, with LocalTransaction support, for admin commands. */
  STEERED;

  public String poolName() {
    return name().toLowerCase(Locale.ROOT);
  }

  @SuppressWarnings("BanJNDI") // A fixed name in the server's own tree.
  public DataSource dataSource() {
    try {
      return InitialContext.doLookup("jdbc/" + poolName());
    } catch (NamingException e) {
      throw new IllegalStateException(e);
    }
  }

  public Connection connect() throws SQLException {
    return dataSource().getConnection();
  }

  /** Stores a note through a handle of its own. */
  public void insert(String note) throws SQLException {
    try (Connection connection = connect()) {
      Note.insert(connection, note);
    }
  }

  /** Reads one value through a handle of its own. */
  public String query(String sql) throws SQLException {
    try (Connection connection = connect()) {
      return Sql.string(connection, sql);
    }
  }

  public long figure(String name) throws JMException {
    ObjectName bean = new ObjectName("io.cistern:type=Pool,name=" + poolName());
    return (Long) ManagementFactory.getPlatformMBeanServer().getAttribute(bean, name);
  }

  public void awaitNothingInUse() {
    patiently()
        .alias("the connections of " + poolName() + " come back")
        .until(() -> figure("PhysicalInUse"), inUse -> inUse == 0);
  }
}
