package io.cistern.dialect;

/** MariaDB, through its own driver. */
final class MariaDbDialect extends Dialect {
  @Override
  public SqlSyntax syntax() {
    return SqlSyntax.MARIADB;
  }
}
