package io.cistern.sql;

import java.util.Locale;
import java.util.function.BiPredicate;

/** Splits SQL into tokens, in one pass and constant memory, passing over comments. */
final class SqlLexer {
  enum Token {
    /** A keyword or a name without quotes. */
    WORD,
    /** A name in quotes, which is never a keyword. */
    QUOTED,
    STRING,
    /** A variable of the session, such as {@code @total}. */
    VARIABLE,
    /** Any other single character. */
    SYMBOL,
    END
  }

  /** No name that matters is longer, so longer ones need not be copied whole. */
  private static final int MAX_NAME = 512;

  private static final String[] SYMBOLS = new String[128];

  static {
    for (char c = 0; c < SYMBOLS.length; c++) {
      SYMBOLS[c] = String.valueOf(c);
    }
  }

  private final String sql;
  private final SqlSyntax syntax;
  private final boolean backslashEscapes;
  private final boolean nestedComments;
  private int at;
  private int start;
  private String text = "";
  private boolean unterminated;
  private boolean executableComment;

  /**
   * Starts at the beginning.
   *
   * @param otherReading whether to take what depends on the server the other way: a backslash
   *     escapes in every string, and an unknown database's comments do not nest
   */
  SqlLexer(String sql, SqlSyntax syntax, boolean otherReading) {
    this.sql = sql;
    this.syntax = syntax;
    this.backslashEscapes = otherReading;
    this.nestedComments =
        syntax == SqlSyntax.POSTGRES || (syntax == SqlSyntax.STANDARD && !otherReading);
  }

  /** Returns the current name in lower case, or the symbol; a lone quote for a string. */
  String text() {
    return text;
  }

  /** Returns where the current token starts. */
  int start() {
    return start;
  }

  int end() {
    return Math.min(at, sql.length());
  }

  /** Tells whether the current token holds the lower-case text, in any case. */
  boolean mentions(String part) {
    for (int i = start; i + part.length() <= at; i++) {
      if (sql.regionMatches(true, i, part, 0, part.length())) {
        return true;
      }
    }
    return false;
  }

  /**
   * Returns the text with a space for each run of comments and white space.
   *
   * @param keeps given the two tokens before a literal, tells whether to keep it or to empty it
   */
  String withoutComments(BiPredicate<String, String> keeps) {
    StringBuilder plain = new StringBuilder();
    String previous = "";
    String beforePrevious = "";
    int end = 0;
    for (Token token = next(); token != Token.END; token = next()) {
      boolean kept = token != Token.STRING || keeps.test(beforePrevious, previous);
      plain.append(start > end ? " " : "");
      plain.append(kept ? sql.substring(start, Math.min(at, sql.length())) : "''");
      beforePrevious = previous;
      previous = text;
      end = at;
    }
    return plain.toString();
  }

  boolean unterminated() {
    return unterminated;
  }

  boolean sawExecutableComment() {
    return executableComment;
  }

  Token next() {
    skipSpaceAndComments();
    start = at;
    if (at >= sql.length()) {
      text = "";
      return Token.END;
    }
    char c = sql.charAt(at);
    if (c == '\'') {
      return string(backslashEscapes);
    }
    if (c == '"' || (c == '`' && syntax != SqlSyntax.POSTGRES)) {
      // In MariaDB, double quotes make a string or a name, by sql_mode.
      skipQuoted(c, c == '"' && syntax == SqlSyntax.MARIADB && backslashEscapes);
      text = name(start + 1, Math.max(start + 1, at - 1));
      return Token.QUOTED;
    }
    if (c == '$' && syntax != SqlSyntax.MARIADB && skipDollarQuoted()) {
      text = "'";
      return Token.STRING;
    }
    if (startsName(c)) {
      return word();
    }
    at++;
    text = SYMBOLS[c];
    return syntax != SqlSyntax.POSTGRES && (c == '@' || c == '#') ? variable(c) : Token.SYMBOL;
  }

  private Token word() {
    while (continuesName(peek(0))) {
      at++;
    }
    text = name(start, at);
    if (syntax == SqlSyntax.POSTGRES && text.equals("e") && peek(0) == '\'') {
      return string(true);
    }
    if (syntax != SqlSyntax.MARIADB && text.equals("u") && peek(0) == '&' && peek(1) == '"') {
      int open = ++at;
      skipQuoted('"', false);
      text = decodeUnicode(name(open + 1, Math.max(open + 1, at - 1)));
      return Token.QUOTED;
    }
    return Token.WORD;
  }

  /** Reads past an at sign, or the hash of SQL Server's temporary tables. */
  private Token variable(char sigil) {
    if (sigil == '@' && peek(0) == '@') {
      at++;
      text = "@@";
      return Token.SYMBOL;
    }
    // Oracle's table@link is no variable, but MariaDB needs no space in select@a:=1.
    boolean joined = start > 0 && continuesName(sql.charAt(start - 1));
    return syntax == SqlSyntax.STANDARD && joined ? Token.SYMBOL : Token.VARIABLE;
  }

  private Token string(boolean escapes) {
    do {
      skipQuoted('\'', escapes);
    } while (syntax == SqlSyntax.POSTGRES && skipToContinuation());
    text = "'";
    return Token.STRING;
  }

  /** PostgreSQL joins strings across a line end, and the second keeps the first one's escapes. */
  private boolean skipToContinuation() {
    int end = at;
    boolean lineEnd = false;
    while (at < sql.length() && (peek(0) <= ' ' || (peek(0) == '-' && peek(1) == '-'))) {
      lineEnd |= peek(0) == '\n' || peek(0) == '\r';
      if (peek(0) == '-') {
        skipLine();
      } else {
        at++;
      }
    }
    if (lineEnd && peek(0) == '\'') {
      return true;
    }
    at = end;
    return false;
  }

  private void skipQuoted(char quote, boolean escapes) {
    at++;
    while (at < sql.length()) {
      char c = sql.charAt(at++);
      if ((c == '\\' && escapes) || (c == quote && peek(0) == quote)) {
        at++;
      } else if (c == quote) {
        return;
      }
    }
    runOut();
  }

  private boolean skipDollarQuoted() {
    int length = 1;
    if (syntax == SqlSyntax.POSTGRES && startsName(peek(1))) {
      while (peek(length) != '$' && continuesName(peek(length))) {
        length++;
      }
    }
    if (peek(length) != '$') {
      return false;
    }
    String tag = sql.substring(at, at + length + 1);
    int close = sql.indexOf(tag, at + tag.length());
    if (close < 0) {
      runOut();
    } else {
      at = close + tag.length();
    }
    return true;
  }

  private void skipSpaceAndComments() {
    while (at < sql.length()) {
      char c = sql.charAt(at);
      if (c <= ' ' || (syntax == SqlSyntax.STANDARD && Character.isSpaceChar(c))) {
        at++;
      } else if (startsLineComment(c)) {
        skipLine();
      } else if (c == '/' && peek(1) == '*') {
        skipBlockComment();
      } else {
        return;
      }
    }
  }

  private boolean startsLineComment(char c) {
    boolean dashes = c == '-' && peek(1) == '-';
    return switch (syntax) {
      case POSTGRES -> dashes;
      case MARIADB -> c == '#' || (dashes && peek(2) <= ' ');
      case STANDARD -> dashes || (c == '/' && peek(1) == '/');
    };
  }

  private void skipLine() {
    while (at < sql.length()
        && peek(0) != '\n'
        && (peek(0) != '\r' || syntax == SqlSyntax.MARIADB)) {
      at++;
    }
  }

  private void skipBlockComment() {
    at += 2;
    if (syntax == SqlSyntax.MARIADB && (peek(0) == '!' || (peek(0) == 'M' && peek(1) == '!'))) {
      // The server runs what follows the version number, so it is read as SQL.
      executableComment = true;
      at += peek(0) == '!' ? 1 : 2;
      while (isDigit(peek(0))) {
        at++;
      }
      return;
    }
    for (int depth = 1; depth > 0; ) {
      if (at >= sql.length()) {
        runOut();
        return;
      }
      boolean opens = nestedComments && peek(0) == '/' && peek(1) == '*';
      boolean closes = peek(0) == '*' && peek(1) == '/';
      depth += opens ? 1 : closes ? -1 : 0;
      at += opens || closes ? 2 : 1;
    }
  }

  private void runOut() {
    at = sql.length();
    unterminated = true;
  }

  private char peek(int ahead) {
    return at + ahead < sql.length() ? sql.charAt(at + ahead) : 0;
  }

  private String name(int from, int to) {
    return sql.substring(from, Math.min(to, from + MAX_NAME)).toLowerCase(Locale.ROOT);
  }

  /**
   * Decodes the four-digit and six-digit escapes of a {@code U&} name, as far as they are ASCII.
   */
  private static String decodeUnicode(String name) {
    StringBuilder decoded = new StringBuilder();
    int i = 0;
    while (i < name.length()) {
      int from = name.startsWith("\\+", i) ? i + 2 : i + 1;
      int to = from + (from == i + 2 ? 6 : 4);
      if (name.charAt(i) == '\\'
          && to <= name.length()
          && name.substring(from, to).matches("0+[0-7]\\p{XDigit}")) {
        decoded.append((char) Integer.parseInt(name, from, to, 16));
        i = to;
      } else {
        decoded.append(name.charAt(i++));
      }
    }
    return decoded.toString().toLowerCase(Locale.ROOT);
  }

  private static boolean startsName(char c) {
    return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '_' || c >= 128;
  }

  private boolean continuesName(char c) {
    if (c >= 128 && syntax == SqlSyntax.STANDARD) {
      return !Character.isSpaceChar(c);
    }
    return startsName(c) || isDigit(c) || c == '$';
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
