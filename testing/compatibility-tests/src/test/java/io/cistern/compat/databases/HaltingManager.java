package io.cistern.compat.databases;

import io.cistern.compat.databases.XaPool.Shell;
import jakarta.transaction.TransactionManager;
import java.nio.file.Path;
import java.sql.Connection;
import java.util.concurrent.atomic.AtomicInteger;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;

/** A program that writes to several databases in one transaction, and dies while committing. */
public final class HaltingManager {
  static final int HALTED = 42;

  private HaltingManager() {}

  /** Takes the log's folder, the point to halt at, and four words for each {@link XaPool}. */
  public static void main(String[] arguments) throws Exception {
    TransactionManager manager = Narayana.start(Path.of(arguments[0]));
    AtomicInteger pointsLeft = new AtomicInteger(Integer.parseInt(arguments[1]));
    manager.begin();
    for (int i = 2; i < arguments.length; i += 4) {
      Shell shell =
          new XaPool(arguments[i], arguments[i + 1], arguments[i + 2], arguments[i + 3]).shell();
      manager.getTransaction().enlistResource(new Halting(shell.xa(), pointsLeft));
      try (Connection connection = shell.open()) {
        DatabaseCase.insert(connection, 1);
      }
    }
    manager.commit();
    Runtime.getRuntime().halt(0);
  }

  /** The points are after each prepare and before each commit. A proxy would be serializable. */
  private record Halting(XAResource real, AtomicInteger pointsLeft) implements XAResource {
    private void passPoint() {
      if (pointsLeft.decrementAndGet() == 0) {
        Runtime.getRuntime().halt(HALTED);
      }
    }

    @Override
    public int prepare(Xid xid) throws XAException {
      int vote = real.prepare(xid);
      passPoint();
      return vote;
    }

    @Override
    public void commit(Xid xid, boolean onePhase) throws XAException {
      passPoint();
      real.commit(xid, onePhase);
    }

    @Override
    public void start(Xid xid, int flags) throws XAException {
      real.start(xid, flags);
    }

    @Override
    public void end(Xid xid, int flags) throws XAException {
      real.end(xid, flags);
    }

    @Override
    public void rollback(Xid xid) throws XAException {
      real.rollback(xid);
    }

    @Override
    public void forget(Xid xid) throws XAException {
      real.forget(xid);
    }

    @Override
    public Xid[] recover(int flags) throws XAException {
      return real.recover(flags);
    }

    @Override
    public boolean isSameRM(XAResource other) {
      return other == this;
    }

    @Override
    public int getTransactionTimeout() {
      return 0;
    }

    @Override
    public boolean setTransactionTimeout(int seconds) {
      return false;
    }
  }
}
