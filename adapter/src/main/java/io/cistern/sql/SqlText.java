package io.cistern.sql;

/** SQL for those who search it by patterns. */
public final class SqlText {
  private SqlText() {}

  /** Leaves literals and quoted names whole, whatever they hold. */
  public static String withoutComments(String sql, SqlSyntax syntax, Backslashes backslashes) {
    return new SqlLexer(sql, syntax, backslashes == Backslashes.ESCAPE).withoutComments();
  }
}
