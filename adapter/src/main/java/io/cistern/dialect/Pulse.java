package io.cistern.dialect;

import java.sql.SQLException;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * What can be learnt of a session while a call has it, without disturbing that call. This class
 * knows only that a database which answers another session is there.
 */
public class Pulse {
  /** What another session can tell of this one. */
  public enum Finding {
    /** It is at work, or nothing shows otherwise. */
    NOTHING_WRONG,
    /** The other session is on another server. */
    ELSEWHERE,
    GONE,
    /** The database is waiting for the client. */
    AWAITS_CLIENT,
    /** The same in the middle of a request, whose rest may be coming slowly. */
    AMID_REQUEST
  }

  /** What came of an attempt to reach the session's server without logging in. */
  public enum Knock {
    ANSWERED,
    UNANSWERED,
    REFUSED,
    NOT_POSSIBLE
  }

  public static final Pulse UNKNOWN = new Pulse();

  protected Pulse() {}

  /** Changes whenever the driver begins or ends a read of its socket, and is odd during one. */
  public int reads() {
    return 0;
  }

  /** Equal for the sessions that the same knock is for; null if that is not known. */
  public @Nullable Object address() {
    return null;
  }

  public Knock knock(Duration timeout) {
    return Knock.NOT_POSSIBLE;
  }

  /** Asks about this session over another of the same user. */
  public Finding askOver(Pulse other) throws SQLException {
    return Finding.NOTHING_WRONG;
  }

  /** Ends the database's side of this session, which has not heard that the client is gone. */
  public void endOver(Pulse other) throws SQLException {}
}
