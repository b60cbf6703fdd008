package io.cistern.compat.databases;

import io.cistern.testkit.MariaDb;

/** MariaDB, used as its administrator. */
final class MariaDbEngine extends MySqlFamilyEngine {
  static final MariaDbEngine SHARED = new MariaDbEngine();

  private MariaDbEngine() {
    super(MariaDb.start());
  }

  @Override
  public String user() {
    return MariaDb.USER;
  }

  @Override
  public String[] setUser(String database, String name, String password) {
    return new String[] {
      "grant all on " + database + ".* to " + name + " identified by '" + password + "'"
    };
  }

  @Override
  public String xaDataSourceClass() {
    return "org.mariadb.jdbc.MariaDbDataSource";
  }
}
