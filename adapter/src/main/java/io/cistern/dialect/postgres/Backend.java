package io.cistern.dialect.postgres;

import io.cistern.config.Settings;
import io.cistern.dialect.Pulse;
import io.cistern.dialect.Session.Transaction;
import java.io.IOException;
import java.lang.invoke.MethodHandles;
import java.lang.invoke.VarHandle;
import java.lang.reflect.InaccessibleObjectException;
import java.sql.SQLException;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import org.postgresql.core.PGStream;
import org.postgresql.core.QueryExecutor;
import org.postgresql.core.QueryExecutorBase;
import org.postgresql.core.TransactionState;
import org.postgresql.jdbc.PgConnection;

/** One of pgjdbc's connections, and what it knows of its session without I/O. */
final class Backend {
  /** No process of Linux has a higher id, while a pooler gives out any 32 bits. */
  private static final int HIGHEST_PID = 1 << 22;

  /** In all but the latest drivers, the getter waits for a query that another thread is running. */
  private static final @Nullable VarHandle STATE = stateField();

  final PgConnection driver;
  final QueryExecutor protocol;
  private @Nullable PGStream stream;

  /** Null until {@link #reachInside}, and if this version of the driver hides what they need. */
  @Nullable PostgresValues values;

  @Nullable PostgresDriverState state;

  /** Known only for a session's first connection, and only with silenceTimeout. */
  volatile Pulse pulse = Pulse.UNKNOWN;

  boolean isPrimed;
  private List<String> expectedReports = List.of();

  Backend(PgConnection driver) {
    this.driver = driver;
    this.protocol = driver.getQueryExecutor();
    try {
      stream = Insides.read(Insides.field(QueryExecutorBase.class, "pgStream"), protocol);
    } catch (ReflectiveOperationException | InaccessibleObjectException e) {
      // Then only the driver can close its socket.
    }
  }

  private static @Nullable VarHandle stateField() {
    try {
      return MethodHandles.privateLookupIn(QueryExecutorBase.class, MethodHandles.lookup())
          .findVarHandle(QueryExecutorBase.class, "transactionState", TransactionState.class);
    } catch (ReflectiveOperationException hidden) {
      return null;
    }
  }

  /** Takes the driver's present state for the one that every borrower starts from. */
  void reachInside() throws SQLException {
    try {
      values = new PostgresValues(driver);
      state = new PostgresDriverState(driver);
    } catch (ReflectiveOperationException | InaccessibleObjectException e) {
      // Values then die with their handle, and a connection that cannot be restored is closed.
    }
  }

  void takePulse(PostgresScripts scripts, PostgresLogin login, boolean shared, Settings settings) {
    Duration silence = settings.silenceTimeout();
    if (stream != null && !silence.isZero()) {
      pulse =
          new PostgresPulse(
              new Wire(stream, silence),
              scripts,
              login,
              isProxied(login.backendPid()),
              shared,
              settings);
    }
  }

  /** A pooler makes up the id that it tells the driver. The true one is 0 if it is withheld. */
  boolean isProxied(long truePid) {
    int told = driver.getBackendPID();
    return truePid != 0 ? truePid != told : told <= 0 || told > HIGHEST_PID;
  }

  Transaction transaction() {
    return transactionOf(driver);
  }

  static Transaction transactionOf(PgConnection driver) {
    TransactionState state =
        STATE == null
            ? driver.getTransactionState()
            : (TransactionState) STATE.getVolatile((QueryExecutorBase) driver.getQueryExecutor());
    return switch (state) {
      case IDLE -> Transaction.NONE;
      case OPEN -> Transaction.OPEN;
      case FAILED -> Transaction.FAILED;
    };
  }

  boolean reportsChange() {
    int i = 0;
    for (String value : protocol.getParameterStatuses().values()) {
      if (i == expectedReports.size() || !value.equals(expectedReports.get(i++))) {
        return true;
      }
    }
    return false;
  }

  void acceptReports() {
    expectedReports = List.copyOf(protocol.getParameterStatuses().values());
  }

  /** The socket goes first, so that no statement can start after the cancel has passed. */
  void terminate() throws SQLException {
    try {
      protocol.abort();
    } finally {
      closeSocket();
      protocol.sendQueryCancel();
    }
  }

  boolean closeSocket() {
    try {
      if (stream != null) {
        stream.getSocket().close();
      }
    } catch (IOException e) {
      // It is as closed as it will be.
    }
    return stream != null;
  }
}
