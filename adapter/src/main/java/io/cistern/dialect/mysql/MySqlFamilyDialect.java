package io.cistern.dialect.mysql;

import io.cistern.config.Settings;
import io.cistern.dialect.Dialect;
import io.cistern.dialect.SqlErrors;
import io.cistern.pool.OpenFailure;
import io.cistern.sql.SqlSyntax;
import java.lang.System.Logger.Level;
import java.sql.BatchUpdateException;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.Arrays;
import java.util.Locale;
import java.util.Set;
import java.util.concurrent.atomic.AtomicBoolean;
import org.jspecify.annotations.Nullable;

/** What MySQL and MariaDB share. Most of their errors have the state HY000, so codes decide. */
abstract class MySqlFamilyDialect extends Dialect {
  static final int LOCK_WAIT_TIMEOUT = 1205;
  static final int KILL_TIMEOUT_MILLIS = 2000;

  private static final System.Logger LOG = System.getLogger("io.cistern");
  private static final int FORBIDDEN_BY_OPTION = 1290;

  /** A snapshot conflict, a lock timeout, a full lock table, and the three XA rollbacks. */
  private static final Set<Integer> ROLLBACKS =
      Set.of(1020, LOCK_WAIT_TIMEOUT, 1206, 1402, 1613, 1614);

  /** max_connections, no thread to be had, max_user_connections, and an account's own limits. */
  private static final Set<Integer> FULL = Set.of(1040, 1135, 1203, 1226);

  private final AtomicBoolean warned = new AtomicBoolean();

  @Override
  public final SqlSyntax syntax() {
    return SqlSyntax.MARIADB;
  }

  @Override
  public boolean endsTransaction(SQLException error) {
    return super.endsTransaction(error)
        || SqlErrors.anyInChain(error, e -> ROLLBACKS.contains(e.getErrorCode()));
  }

  @Override
  public final boolean refusesWrite(SQLException error) {
    return super.refusesWrite(error)
        || SqlErrors.anyInChain(
            error, e -> e.getErrorCode() == FORBIDDEN_BY_OPTION && mentions(e, "-read-only"));
  }

  @Override
  public final OpenFailure.Kind reachOf(SQLException error) {
    if (SqlErrors.anyInChain(error, e -> FULL.contains(e.getErrorCode()))) {
      return OpenFailure.Kind.BUSY;
    }
    return isRefusal(error) ? OpenFailure.Kind.REFUSED : super.reachOf(error);
  }

  /** Tells a login that can never work, though the driver reports a fault of the connection. */
  abstract boolean isRefusal(SQLException error);

  /** Says once that sessions cannot be reset, and what that would take. */
  final void warnOfNoReset(Settings settings, String needs, @Nullable Throwable cause) {
    if (cause != null) {
      LOG.log(Level.DEBUG, "The insides of this driver are out of reach", cause);
    }
    if (!warned.getAndSet(true)) {
      String news =
          "Pool \"%s\" keeps to standard JDBC, and so closes changed sessions instead of resetting"
              + " them. For more it needs %s on Cistern's class path.";
      LOG.log(Level.WARNING, () -> news.formatted(settings.poolName(), needs));
    }
  }

  /** A batch runs on after an error, and reports only one of them. */
  static boolean hidesErrors(SQLException error) {
    return error instanceof BatchUpdateException batch
        && batch.getUpdateCounts() != null
        && Arrays.stream(batch.getUpdateCounts()).filter(n -> n == Statement.EXECUTE_FAILED).count()
            > 1;
  }

  static int loginMillis(Settings settings) {
    return (int) Math.max(1, Math.min(settings.loginTimeout().toMillis(), Integer.MAX_VALUE));
  }

  static boolean mentions(Throwable error, String text) {
    return String.valueOf(error.getMessage()).toLowerCase(Locale.ROOT).contains(text);
  }
}
