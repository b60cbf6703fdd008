package io.cistern.compat.databases;

import io.cistern.testkit.MySql;

/** MySQL, used as an ordinary user. */
final class MySqlEngine extends MySqlFamilyEngine {
  static final MySqlEngine SHARED = new MySqlEngine();

  private MySqlEngine() {
    super(MySql.start());
  }

  @Override
  public String user() {
    return MySql.APPLICATION;
  }

  @Override
  public String[] setUser(String database, String name, String password) {
    return new String[] {
      "create user if not exists " + name,
      "alter user " + name + " identified by '" + password + "'",
      "grant all on " + database + ".* to " + name
    };
  }

  @Override
  public String xaDataSourceClass() {
    return "com.mysql.cj.jdbc.MysqlXADataSource";
  }
}
