package io.cistern.physical;

import java.sql.SQLException;
import org.jspecify.annotations.Nullable;

/**
 * For how long one connection has been waiting for the database. The keeper samples it, so calls
 * read no clock. Any new call, and any byte that arrives, ends a silence.
 */
final class Silence {
  /** What a connection shows at one moment. */
  record Signs(int word, int reads, boolean inCall, boolean touched) {}

  /** One unbroken wait. The lookout alone writes to it. */
  static final class Spell {
    final long since;
    final int word;
    final int reads;
    volatile long checkAt;

    /** Since when every check has found that no answer can come; negative if the last did not. */
    long doomedSince = -1;

    private Spell(long since, int word, int reads, long checkAt) {
      this.since = since;
      this.word = word;
      this.reads = reads;
      this.checkAt = checkAt;
    }

    boolean isInRead() {
      return (reads & 1) != 0;
    }
  }

  private volatile @Nullable Spell spell;

  /** Why the call was ended, once it has been. */
  volatile @Nullable String verdict;

  /** When a byte was last seen to have arrived. */
  volatile long heardAt;

  private int lastReads;

  /** Called by the keeper. Tells whether the connection is due for a check. */
  boolean sample(Signs signs, long now, long timeout) {
    int reads = signs.reads;
    if (reads >>> 1 != lastReads >>> 1) {
      heardAt = now;
    }
    lastReads = reads;
    Spell present = spellOf(signs);
    if (present == null) {
      boolean waits = signs.inCall || (reads & 1) != 0;
      spell = waits ? new Spell(now, signs.word, reads, now + timeout) : null;
    }
    return present != null && now >= present.checkAt;
  }

  /** Returns the wait that is still going on, if any. */
  @Nullable Spell spellOf(Signs signs) {
    Spell last = spell;
    boolean goesOn =
        last != null
            && last.word == signs.word
            && last.reads == signs.reads
            && (last.isInRead() || (signs.inCall && !signs.touched));
    return goesOn ? last : null;
  }

  /** Returns the error to throw for the driver's, which tells only of a closed socket. */
  SQLException explain(SQLException error, boolean mayHaveCommitted) {
    String why = verdict;
    return why == null || error instanceof Refusals.Own
        ? error
        : Refusals.silence(why, mayHaveCommitted, error);
  }
}
