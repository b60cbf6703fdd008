package io.cistern.dialect.postgres;

import io.cistern.dialect.SqlErrors;
import io.cistern.dialect.UnconfirmedCommitException;
import java.sql.SQLException;
import java.sql.SQLWarning;
import org.jspecify.annotations.Nullable;

/** Reads what the server itself has said. By reflection, as pgjdbc may be another loader's. */
final class ServerMessages {
  private ServerMessages() {}

  /** Tells an error that the server sent from one that a driver made. It may be wrapped. */
  static boolean isFromServer(SQLException error) {
    String state = SqlErrors.state(error);
    return SqlErrors.anyCause(error, link -> state.equals(field(link, "getSQLState")));
  }

  /** PostgreSQL reports success, with a warning that only its origin marks in every language. */
  static void checkConfirmed(@Nullable SQLWarning first) throws SQLException {
    for (SQLWarning warning = first; warning != null; warning = warning.getNextWarning()) {
      String routine = field(warning, "getRoutine");
      if (routine != null
          ? routine.equals("SyncRepWaitForLSN")
          : String.valueOf(warning.getMessage()).contains("wait for synchronous replication")) {
        throw new UnconfirmedCommitException();
      }
    }
  }

  private static @Nullable String field(SQLException holder, String getter) {
    try {
      Object message = holder.getClass().getMethod("getServerErrorMessage").invoke(holder);
      return message == null ? null : (String) message.getClass().getMethod(getter).invoke(message);
    } catch (ReflectiveOperationException anotherDriver) {
      return null;
    }
  }
}
