package io.cistern.sql;

import java.util.Set;
import java.util.regex.Pattern;

/** PostgreSQL's SQL for those who search it by patterns. */
public final class SqlText {
  /**
   * The settings by which PostgreSQL resolves names and literals, or one whose name is computed.
   */
  private static final Pattern PARSING =
      Pattern.compile(
          "(?i)search_path|schema|role|authorization|time\\W*?zone|(date|interval)style|lc_monetary"
              + "|array_nulls|transform_null_equals|standard_conforming_strings|xml\\W*?option"
              + "|set_config\\W*?\\(\\s*+[^']");

  private static final Set<String> BEFORE_KEPT = Set.of("language", "nextval", "setval");

  private SqlText() {}

  /** Tells whether SQL that changes settings may change what a later statement's text means. */
  public static boolean mayChangeParsing(String sql) {
    return PARSING.matcher(sql).find();
  }

  /** Leaves literals and quoted names whole, whatever they hold. */
  public static String withoutComments(String sql, Backslashes backslashes) {
    return lexer(sql, backslashes).withoutComments((first, second) -> true);
  }

  /** Also empties each literal, but for a block of code and the name of a sequence to advance. */
  public static String withoutData(String sql, Backslashes backslashes) {
    return lexer(sql, backslashes)
        .withoutComments((first, second) -> second.equals("do") || BEFORE_KEPT.contains(first));
  }

  private static SqlLexer lexer(String sql, Backslashes backslashes) {
    return new SqlLexer(sql, SqlSyntax.POSTGRES, backslashes == Backslashes.ESCAPE);
  }
}
