package io.cistern.sql;

import static io.cistern.sql.SqlTraits.ADVANCES_SEQUENCE;
import static io.cistern.sql.SqlTraits.COMMITS;
import static io.cistern.sql.SqlTraits.LASTING;
import static io.cistern.sql.SqlTraits.LOCAL_STATE;
import static io.cistern.sql.SqlTraits.READS_SEQUENCE;
import static io.cistern.sql.SqlTraits.READ_ONLY;
import static io.cistern.sql.SqlTraits.SESSION;

import io.cistern.sql.SqlLexer.Token;
import java.util.Arrays;
import java.util.Set;

/** Follows the statements of one SQL string, token by token, and gathers their traits. */
final class SqlScanner {
  private static final Set<String> BEFORE_TEMPORARY =
      Set.of("create", "replace", "local", "global", "private", "cached", "memory");

  private final SqlLexer lexer;
  private final SqlSyntax syntax;
  private int traits;

  /** Inside a routine's BEGIN ATOMIC, whose END commits nothing. */
  private boolean inRoutineBody;

  // The current statement.
  private final String[] opening = new String[SqlCommands.OPENING];
  private int tokens;
  private String previous = "";
  private String beforePrevious = "";
  private int depth;
  private boolean updates;
  private boolean changesSettings;

  // The open call of set_config, if configDepth is not 0.
  private int configDepth;
  private int configArgument;

  private SqlScanner(String sql, SqlSyntax syntax, boolean otherReading) {
    this.lexer = new SqlLexer(sql, syntax, otherReading);
    this.syntax = syntax;
    Arrays.fill(opening, "");
  }

  static int traitsOf(String sql, SqlSyntax syntax) {
    SqlScanner usual = new SqlScanner(sql, syntax, false);
    int traits = usual.scan();
    boolean unterminated = usual.lexer.unterminated();
    if (sql.indexOf('\\') >= 0 || (syntax == SqlSyntax.STANDARD && sql.contains("/*"))) {
      SqlScanner other = new SqlScanner(sql, syntax, true);
      traits |= other.scan();
      // The common ESCAPE '\' is unterminated in one reading, and that server would refuse it.
      unterminated &= other.lexer.unterminated();
    }
    return unterminated ? traits | SESSION : traits;
  }

  /** Takes the one reading that the server will. */
  static int traitsOf(String sql, SqlSyntax syntax, boolean backslashEscapes) {
    SqlScanner scanner = new SqlScanner(sql, syntax, backslashEscapes);
    int traits = scanner.scan();
    return scanner.lexer.unterminated() ? traits | SESSION : traits;
  }

  private int scan() {
    for (Token token = lexer.next(); token != Token.END; token = lexer.next()) {
      if (token == Token.SYMBOL && lexer.text().equals(";")) {
        endStatement();
      } else {
        accept(token, lexer.text());
      }
    }
    endStatement();
    return lexer.sawExecutableComment() ? traits | SESSION : traits;
  }

  private void endStatement() {
    if (inRoutineBody && opening[0].equals("end")) {
      inRoutineBody = false;
    } else {
      traits |= SqlCommands.ofOpening(Arrays.asList(opening), syntax);
      flagIf(
          syntax == SqlSyntax.MARIADB && SqlCommands.commitsImplicitly(Arrays.asList(opening)),
          COMMITS);
    }
    if (configDepth != 0) {
      traits |= SESSION;
    }
    Arrays.fill(opening, "");
    tokens = 0;
    previous = "";
    beforePrevious = "";
    depth = 0;
    updates = false;
    changesSettings = false;
    configDepth = 0;
  }

  private void accept(Token token, String text) {
    // A quoted name is never a keyword, but it does name a function.
    String seen = token == Token.QUOTED && !text.equals("set_config") ? "\"" : text;
    if (tokens < opening.length) {
      opening[tokens++] = seen;
    }
    switch (token) {
      case WORD -> {
        keyword(text);
        name(text);
      }
      case QUOTED -> name(text);
      case STRING -> string();
      case VARIABLE -> traits |= SESSION;
      default -> symbol(text);
    }
    if (syntax == SqlSyntax.MARIADB) {
      mySqlToken(seen);
    }
    beforePrevious = previous;
    previous = seen;
  }

  private void mySqlToken(String token) {
    // Turning autocommit on commits, and the value may be any expression.
    boolean assigns = token.equals("=") || token.equals(":");
    flagIf(assigns && opens("set") && previous.equals("autocommit"), COMMITS);
    // With an argument, the function sets what it gives from then on.
    flagIf(
        beforePrevious.equals("last_insert_id") && previous.equals("(") && !token.equals(")"),
        ADVANCES_SEQUENCE);
  }

  private void keyword(String word) {
    switch (word) {
      case "insert", "merge", "copy" -> traits |= ADVANCES_SEQUENCE;
      case "update" -> {
        if (!previous.equals("for") && !(previous.equals("key") && beforePrevious.equals("no"))) {
          traits |= ADVANCES_SEQUENCE;
          updates = true;
        }
      }
      case "temp", "temporary" -> flagIf(makesTemporary(), SESSION);
      case "hold" -> flagIf(previous.equals("with") && opens("declare"), SESSION);
      case "execute" ->
          flagIf(
              opens("explain") || (opens("create") && previous.equals("as")),
              SESSION | ADVANCES_SEQUENCE);
      case "only" ->
          flagIf(
              previous.equals("read") && (opens("set") || opens("begin") || opens("start")),
              READ_ONLY);
      case "identity" -> flagIf(previous.equals("@@"), READS_SEQUENCE);
      case "for" -> {
        if (previous.equals("value")) {
          flagIf(beforePrevious.equals("next"), ADVANCES_SEQUENCE);
          flagIf(
              beforePrevious.equals("previous") || beforePrevious.equals("current"),
              READS_SEQUENCE);
        }
      }
      case "atomic" -> inRoutineBody |= previous.equals("begin") && depth == 0 && createsRoutine();
      case "end" -> inRoutineBody &= !(previous.equals("atomic") && beforePrevious.equals("begin"));
      default -> {}
    }
  }

  private boolean makesTemporary() {
    if (previous.equals("into")) {
      return !beforePrevious.equals("insert")
          && !beforePrevious.equals("merge")
          && syntax == SqlSyntax.POSTGRES;
    }
    return previous.equals("create")
        || (BEFORE_TEMPORARY.contains(previous)
            && (BEFORE_TEMPORARY.contains(beforePrevious)
                || beforePrevious.equals("or")
                || beforePrevious.equals("into")));
  }

  private boolean createsRoutine() {
    String kind = opening[opening[1].equals("or") ? 3 : 1];
    return opens("create") && (kind.equals("function") || kind.equals("procedure"));
  }

  private void name(String name) {
    traits |= SqlCommands.ofName(name, syntax);
    if (updates && name.equals("pg_settings")) {
      traits |= SESSION;
      changesSettings = true;
    }
    // A seed outlasts its transaction, however it is set.
    flagIf(opens("set") && name.equals("seed") && previous.equals("local"), SESSION);
    flagIf(opens("set") && name.endsWith("read_only"), READ_ONLY);
  }

  /** A string counts only where it is a setting's name or value, or a block of code. */
  private void string() {
    if (opens("set") || opens("do") || changesSettings || configDepth != 0) {
      flagIf(lexer.mentions("read_only") || lexer.mentions("read only"), READ_ONLY);
      // With pg_temp first on the search path, a plain CREATE TABLE makes a temporary one.
      flagIf(lexer.mentions("pg_temp"), SESSION);
      boolean namesSetting = configDepth != 0 && configArgument == 0;
      flagIf(namesSetting && (lexer.mentions("'seed'") || lexer.mentions("$seed$")), SESSION);
      flagIf(
          opens("do") && SqlCommands.LASTING_FUNCTIONS.stream().anyMatch(lexer::mentions), LASTING);
      flagIf(
          opens("do") && (lexer.mentions("currval") || lexer.mentions("lastval")), READS_SEQUENCE);
    }
  }

  private void symbol(String symbol) {
    switch (symbol) {
      case "(", "[" -> {
        depth++;
        if (previous.equals("set_config") && syntax == SqlSyntax.POSTGRES) {
          // One call is followed at a time; a call within a call is in doubt.
          flagIf(configDepth != 0, SESSION | READ_ONLY);
          configDepth = depth;
          configArgument = 0;
        }
      }
      case "," -> {
        if (configDepth != 0 && depth == configDepth && configArgument++ == 0) {
          boolean literalName = previous.equals("'") && beforePrevious.equals("(");
          flagIf(!literalName, READ_ONLY);
        }
      }
      case ")", "]" -> {
        if (configDepth != 0 && depth == configDepth) {
          boolean local =
              configArgument == 2 && previous.equals("true") && beforePrevious.equals(",");
          traits |= local ? LOCAL_STATE : SESSION;
          configDepth = 0;
        }
        depth = Math.max(0, depth - 1);
      }
      default -> {}
    }
  }

  private boolean opens(String word) {
    return opening[0].equals(word);
  }

  private void flagIf(boolean condition, int bits) {
    if (condition) {
      traits |= bits;
    }
  }
}
