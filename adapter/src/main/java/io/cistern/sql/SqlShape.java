package io.cistern.sql;

import io.cistern.sql.SqlLexer.Token;
import java.util.Set;

/**
 * A statement as it may be shown: a question mark for each literal, no comments, lists folded, and
 * of bounded length. Where data cannot be told from SQL, the rest of the text is left out.
 */
public final class SqlShape {
  static final int LONGEST = 2_000;

  /** Of a longer text the end is shown too, since that is where two queries mostly differ. */
  private static final int TAIL = 600;

  private static final int LONGEST_WRITTEN = 32 * LONGEST;
  private static final String CUT = " ...";
  private static final Set<String> PREFIXES = Set.of("b", "x", "n", "e");
  private static final Set<String> CONSTANTS = Set.of("true", "false", "null");
  private static final Set<String> BEFORE_KEYWORD = Set.of("is", "not", "set");
  private static final Set<String> DEFINITIONS = Set.of("create", "alter", "grant", "set");
  private static final Set<String> ACCOUNTS = Set.of("role", "user", "group");
  private static final Set<String> BEFORE_VALUE =
      Set.of(
          "select", "where", "and", "or", "not", "between", "when", "then", "else", "limit",
          "offset", "return", "default", "to", "by");

  private final String sql;
  private final SqlSyntax syntax;
  private final SqlLexer lexer;
  private final FoldedText out = new FoldedText();

  /** The statement's first word. */
  private String command = "";

  private String previous = "";
  private boolean afterOperand;
  private boolean namesAccount;
  private boolean sets;

  /** Whether the rest of this statement may hold a password, in quotes or not. */
  private boolean hidesRest;

  /** Whether bare words are values from here on, as in {@code SET app.tenant = acme}. */
  private boolean wordsAreValues;

  /** Where the last token that was dealt with ends. */
  private int end;

  /** How much had been written before the first string; negative if there was none. */
  private int beforeStrings = -1;

  private SqlShape(String sql, SqlSyntax syntax, boolean backslashEscapes) {
    this.sql = sql;
    this.syntax = syntax;
    this.lexer = new SqlLexer(sql, syntax, backslashEscapes);
  }

  public static String of(String sql, SqlSyntax syntax, Backslashes backslashes) {
    String shape = new SqlShape(sql, syntax, backslashes == Backslashes.ESCAPE).read();
    boolean unsure = backslashes == Backslashes.UNKNOWN && sql.indexOf('\\') >= 0;
    if (unsure || (syntax == SqlSyntax.STANDARD && sql.contains("/*"))) {
      shape = agreed(shape, new SqlShape(sql, syntax, backslashes != Backslashes.ESCAPE).read());
    }
    return shorten(shape);
  }

  /** What one reading takes for SQL and the other for a literal is left out. */
  private static String agreed(String one, String other) {
    if (one.equals(other)) {
      return one;
    }
    int same = 0;
    while (same < Math.min(one.length(), other.length())
        && one.charAt(same) == other.charAt(same)) {
      same++;
    }
    return one.substring(0, same).stripTrailing() + CUT;
  }

  /** Cuts the middle out of a shape that is too long. */
  private static String shorten(String shape) {
    if (shape.length() <= LONGEST) {
      return shape;
    }
    int head = LONGEST - TAIL - CUT.length() - 1;
    int tail = shape.length() - TAIL;
    return shape.substring(0, Character.isLowSurrogate(shape.charAt(head)) ? head - 1 : head)
        + CUT
        + " "
        + shape.substring(Character.isLowSurrogate(shape.charAt(tail)) ? tail + 1 : tail);
  }

  private String read() {
    boolean whole = true;
    for (Token token = lexer.next(); token != Token.END; token = lexer.next()) {
      if (lexer.start() < end) {
        continue; // Part of a number.
      }
      boolean quoted = token == Token.STRING || token == Token.QUOTED;
      if (beforeStrings < 0 && (token == Token.STRING || isMySqlString(lexer.start()))) {
        beforeStrings = out.length();
      }
      // A quote that nobody escaped, as in 'O'Brien', turns the literals inside out.
      if (quoted && (lexer.unterminated() || isNamePart(charAt(lexer.end())))) {
        return out.upTo(beforeStrings < 0 ? out.length() : beforeStrings) + CUT;
      }
      whole &= out.length() < LONGEST_WRITTEN && !isUnreadable(token);
      if (whole) {
        write(token);
      }
    }
    return out.upTo(out.length()) + (whole ? "" : CUT);
  }

  /** Quoting that the lexer does not follow: MySQL's dollars and versioned comments, Oracle's q. */
  private boolean isUnreadable(Token token) {
    String text = lexer.text();
    return switch (syntax) {
      case POSTGRES -> false;
      case MARIADB -> lexer.sawExecutableComment() || (token == Token.SYMBOL && text.equals("$"));
      case STANDARD -> (text.equals("q") || text.equals("nq")) && charAt(lexer.end()) == '\'';
    };
  }

  private void write(Token token) {
    int start = lexer.start();
    String text = lexer.text();
    boolean gap = start > end;
    end = lexer.end();
    if (token == Token.SYMBOL && text.equals(";")) {
      command = "";
      namesAccount = false;
      sets = false;
      hidesRest = false;
      wordsAreValues = false;
    }
    if (hidesRest) {
      return;
    }
    out.space(gap);
    if (token == Token.WORD) {
      word(text, start);
    } else if (token == Token.STRING
        || (token == Token.QUOTED && (wordsAreValues || isMySqlString(start)))) {
      value();
    } else if (token == Token.QUOTED) {
      out.name(sql, start, Math.min(end, start + LONGEST));
      afterOperand = true;
    } else {
      symbol(text, start);
    }
    previous = token == Token.QUOTED ? "" : text;
  }

  /** Whether it is a name depends on {@code sql_mode}. */
  private boolean isMySqlString(int start) {
    return syntax == SqlSyntax.MARIADB && sql.charAt(start) == '"';
  }

  private void word(String word, int start) {
    if (charAt(end) == '\'' && (PREFIXES.contains(word) || word.startsWith("_"))) {
      return;
    }
    if (word.equals("u") && sql.startsWith("&'", end)) {
      end++;
      return;
    }
    if (wordsAreValues || (CONSTANTS.contains(word) && !BEFORE_KEYWORD.contains(previous))) {
      value();
      return;
    }
    out.name(sql, start, Math.min(end, start + LONGEST));
    afterOperand = !BEFORE_VALUE.contains(word);
    command = command.isEmpty() ? word : command;
    if (DEFINITIONS.contains(command)) {
      namesAccount |= ACCOUNTS.contains(word);
      sets |= word.equals("set") && !command.equals("create");
      wordsAreValues = word.equals("to") && sets;
      if (word.equals("identified")
          || (word.equals("password") && (namesAccount || previous.equals("set")))) {
        out.space(true);
        value();
        hidesRest = true;
      }
    }
  }

  private void symbol(String symbol, int start) {
    char c = symbol.charAt(0);
    boolean prefix = c == '$' || ((c == '-' || c == '+') && !afterOperand);
    int digits = prefix ? start + 1 : start;
    if (isDigit(charAt(digits)) || (charAt(digits) == '.' && isDigit(charAt(digits + 1)))) {
      end = endOfNumber(digits);
      value();
      return;
    }
    switch (c) {
      case '(' -> out.open(c, previous.equals("in"));
      case '[' -> out.open(c, true);
      case ')', ']' -> out.close(c);
      case ',' -> out.comma();
      default -> out.name(sql, start, end);
    }
    afterOperand = c == ')' || c == ']' || c == '?';
    wordsAreValues |= c == '=' && sets && syntax != SqlSyntax.MARIADB;
  }

  /** Takes in every base, exponent and separator. */
  private int endOfNumber(int from) {
    int at = from;
    while (isNamePart(charAt(at))
        || charAt(at) == '.'
        || ((charAt(at) == '-' || charAt(at) == '+')
            && (charAt(at - 1) == 'e' || charAt(at - 1) == 'E')
            && isDigit(charAt(at + 1)))) {
      at++;
    }
    return at;
  }

  private void value() {
    out.name("?", 0, 1);
    afterOperand = true;
  }

  private char charAt(int index) {
    return index < sql.length() ? sql.charAt(index) : 0;
  }

  private static boolean isNamePart(char c) {
    return c == '_' || Character.isLetterOrDigit(c);
  }

  private static boolean isDigit(char c) {
    return c >= '0' && c <= '9';
  }
}
