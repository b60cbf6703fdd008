package io.cistern.sql;

import static io.cistern.sql.SqlTraits.ADVANCES_SEQUENCE;
import static io.cistern.sql.SqlTraits.BEGINS;
import static io.cistern.sql.SqlTraits.COMMITS;
import static io.cistern.sql.SqlTraits.LASTING;
import static io.cistern.sql.SqlTraits.LOCAL_STATE;
import static io.cistern.sql.SqlTraits.READS_SEQUENCE;
import static io.cistern.sql.SqlTraits.ROLLS_BACK;
import static io.cistern.sql.SqlTraits.SESSION;

import java.util.List;
import java.util.Set;

/** The vocabulary: what a statement's first words, and the names in it, say about its traits. */
final class SqlCommands {
  /** How many of a statement's first tokens {@link #ofOpening} needs. */
  static final int OPENING = 5;

  /** Runs code that cannot be seen from here. */
  private static final int OPAQUE = SESSION | ADVANCES_SEQUENCE;

  /** They leave a login, a backup, an origin or a slot with the session. */
  static final Set<String> LASTING_FUNCTIONS =
      Set.of(
          "dblink_connect",
          "dblink_connect_u",
          "pg_backup_start",
          "pg_start_backup",
          "pg_replication_origin_session_setup",
          "pg_create_logical_replication_slot",
          "pg_create_physical_replication_slot");

  private SqlCommands() {}

  /** Judges a statement by its first tokens; those past its end are empty. */
  static int ofOpening(List<String> words, SqlSyntax syntax) {
    String second = words.get(1);
    int chain = words.contains("chain") && !words.contains("no") ? BEGINS : 0;
    return switch (words.get(0)) {
      case "commit" -> second.equals("prepared") ? 0 : COMMITS | chain;
      case "rollback" -> second.equals("prepared") || words.contains("to") ? 0 : ROLLS_BACK | chain;
      case "start" -> second.equals("transaction") ? BEGINS : 0;
      case "prepare" -> preparesTransaction(words) ? COMMITS : SESSION;
      case "deallocate" -> SESSION;
      case "call", "execute", "{" -> OPAQUE;
      default -> syntax == SqlSyntax.POSTGRES ? ofPostgres(words, chain) : ofOthers(words, syntax);
    };
  }

  /** Tells whether MySQL and MariaDB commit the open transaction before such a statement. */
  static boolean commitsImplicitly(List<String> words) {
    String second = words.get(1);
    return switch (words.get(0)) {
      case "alter", "rename", "truncate", "grant", "revoke", "install", "uninstall" -> true;
      case "flush", "optimize", "repair", "check" -> true;
      case "create" -> !words.get(second.equals("or") ? 3 : 1).equals("temporary");
      case "drop" -> !second.equals("temporary") && !second.equals("prepare");
      case "lock", "unlock" -> second.startsWith("table");
      case "analyze" -> List.of("table", "tables", "local", "no_write_to_binlog").contains(second);
      case "begin" -> second.isEmpty() || second.equals("work");
      case "start" -> second.equals("transaction");
      case "set" -> second.equals("password");
      default -> false;
    };
  }

  /** A prepared statement may itself be named "transaction". */
  private static boolean preparesTransaction(List<String> words) {
    return words.get(1).equals("transaction") && !List.of("as", "(", "from").contains(words.get(2));
  }

  private static int ofPostgres(List<String> words, int chain) {
    return switch (words.get(0)) {
      case "begin" -> BEGINS;
      case "end" -> COMMITS | chain;
      case "abort" -> ROLLS_BACK | chain;
      case "set" -> isLocal(words) ? LOCAL_STATE : SESSION;
      case "reset", "discard", "listen", "unlisten" -> SESSION;
      case "load" -> SESSION | LASTING;
      case "do" -> OPAQUE;
      default -> 0;
    };
  }

  /** {@code SET local.tenant = 1} sets a variable of the session. */
  private static boolean isLocal(List<String> words) {
    return List.of("local", "transaction", "constraints").contains(words.get(1))
        && !List.of(".", "=", "to").contains(words.get(2));
  }

  private static int ofOthers(List<String> words, SqlSyntax syntax) {
    String second = words.get(1);
    return switch (words.get(0)) {
      // Followed by anything else, BEGIN opens a block of procedural code.
      case "begin" -> List.of("", "work", "transaction", "tran").contains(second) ? BEGINS : OPAQUE;
      // Here SET TRANSACTION can outlast the transaction, or wait for the next one.
      case "set" -> second.equals("transaction") ? SESSION | LOCAL_STATE : SESSION;
      case "use", "handler", "flush", "backup", "xa", "pragma", "attach" -> SESSION;
      case "lock" -> syntax == SqlSyntax.MARIADB ? SESSION : 0;
      case "alter" -> second.equals("session") ? SESSION : 0;
      case "drop" -> second.equals("prepare") ? SESSION : 0;
      case "replace", "load" -> ADVANCES_SEQUENCE;
      case "exec", "declare", "if", "case", "loop", "while", "repeat", "for", "runscript" -> OPAQUE;
      default -> 0;
    };
  }

  /**
   * Judges a name wherever it stands. No parenthesis need follow, since PostgreSQL also calls a
   * function as {@code (7).pg_advisory_lock}.
   */
  static int ofName(String name, SqlSyntax syntax) {
    return switch (name) {
      case "nextval", "setval" -> ADVANCES_SEQUENCE;
      case "currval", "lastval" -> READS_SEQUENCE;
      default -> syntax == SqlSyntax.POSTGRES ? ofPostgresName(name) : ofOtherName(name);
    };
  }

  private static int ofPostgresName(String name) {
    return switch (name) {
      case "pg_advisory_lock",
          "pg_advisory_lock_shared",
          "pg_try_advisory_lock",
          "pg_try_advisory_lock_shared",
          "pg_advisory_unlock",
          "pg_advisory_unlock_shared",
          "pg_advisory_unlock_all",
          "setseed",
          "set_limit" ->
          SESSION;
      // These run SQL that is given as a string; and with UESCAPE, a name can be any name.
      case "query_to_xml", "query_to_xml_and_xmlschema", "ts_stat", "ts_rewrite", "uescape" ->
          OPAQUE;
      default ->
          LASTING_FUNCTIONS.contains(name)
              ? SESSION | LASTING
              : name.startsWith("pg_temp") ? SESSION : 0;
    };
  }

  private static int ofOtherName(String name) {
    return switch (name) {
      case "get_lock", "sp_getapplock", "sp_set_session_context", "dbms_session" -> SESSION;
      case "last_insert_id",
          "last_insert_rowid",
          "scope_identity",
          "identity_val_local",
          "found_rows" ->
          READS_SEQUENCE;
      default -> 0;
    };
  }
}
