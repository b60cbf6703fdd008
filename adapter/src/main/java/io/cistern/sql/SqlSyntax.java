package io.cistern.sql;

/** Whose rules for quotes, comments and statements a SQL string follows. */
public enum SqlSyntax {
  POSTGRES,
  /** MariaDB and MySQL. */
  MARIADB,
  /** Any other database. */
  STANDARD
}
