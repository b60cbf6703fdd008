package io.cistern.jdbc;

import io.cistern.dialect.Property;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.SQLWarning;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A handle whose {@link Lease} finds it a connection when it needs one. */
public final class LeasedHandle extends ConnectionHandle {
  private final AtomicBoolean closedByOwner = new AtomicBoolean();
  volatile Lease lease;
  volatile Consumer<Connection> onClose;
  final Thread borrower = Thread.currentThread();

  // Written under the lease's monitor.
  volatile @Nullable Fate fate;
  int calls;
  int holds;

  LeasedHandle(Lease lease, Consumer<Connection> onClose) {
    this.lease = lease;
    this.onClose = onClose;
  }

  /** Takes the connection now if the pool's mode asks for that. On failure the handle is closed. */
  public void connect() throws SQLException {
    if (lease.database.leasesEagerly()) {
      boolean leased = false;
      try {
        lease.enter(this, null);
        leased = true;
        exit();
      } finally {
        if (!leased) {
          close();
        }
      }
    }
  }

  @Override
  Physical enter() throws SQLException {
    Physical physical = lease.enter(this, null);
    physical.used();
    return physical;
  }

  @Override
  void enter(Physical physical) throws SQLException {
    lease.enter(this, physical).used();
  }

  @Override
  void exit() {
    lease.exit(this);
  }

  @Override
  Physical enterToPrepare() throws SQLException {
    return lease.enter(this, null);
  }

  @Override
  void exitPrepare() {
    exit();
  }

  @Override
  boolean has(Physical physical) {
    return fate == null && lease.current() == physical;
  }

  @Override
  SQLException dead() {
    Fate why = fate;
    return why != null
        ? why.toException()
        : new SQLException("The statement or result that this object came from is closed", "55000");
  }

  @Override
  void hold() {
    lease.hold(this, 1);
  }

  @Override
  void unhold() {
    lease.hold(this, -1);
  }

  @Override
  void beforeExecute(Physical physical, int traits) throws SQLException {
    lease.choices.beforeExecute(physical, traits);
    physical.beforeExecute(traits);
  }

  @Override
  void change(Property property, @Nullable Object value) throws SQLException {
    check();
    // These two are what frameworks set before the first statement, and need no connection.
    boolean deferrable = property == Property.AUTO_COMMIT || property == Property.READ_ONLY;
    if (deferrable && lease.chooseIfUnleased(this, property, value)) {
      return;
    }
    run(
        physical -> {
          physical.adjustments.set(property, value);
          lease.choices.choose(property, value);
        });
  }

  @Override
  public boolean getAutoCommit() throws SQLException {
    check();
    if (lease.isEnlisted()) {
      return false;
    }
    return isUnleased() ? lease.choices.autoCommit() : super.getAutoCommit();
  }

  @Override
  public boolean isReadOnly() throws SQLException {
    check();
    return isUnleased() ? lease.choices.readOnly() : super.isReadOnly();
  }

  @Override
  public void setAutoCommit(boolean autoCommit) throws SQLException {
    if (autoCommit) {
      refuseIfManaged("setAutoCommit(true)");
    }
    check();
    if (!lease.isEnlisted()) {
      super.setAutoCommit(autoCommit);
    }
  }

  @Override
  public void commit() throws SQLException {
    if (hasTransactionToEnd("commit()")) {
      super.commit();
    }
  }

  @Override
  public void rollback() throws SQLException {
    if (hasTransactionToEnd("rollback()")) {
      super.rollback();
    }
  }

  private boolean hasTransactionToEnd(String call) throws SQLException {
    refuseIfManaged(call);
    boolean unleased = isUnleased();
    // After that read: a lost connection kills the handle before the lease lets go of it.
    check();
    if (unleased && lease.choices.autoCommit()) {
      throw new SQLException("Cannot call " + call + " while autocommit is on", "25P01");
    }
    return !unleased;
  }

  private void refuseIfManaged(String call) throws SQLException {
    check();
    if (lease.isEnlisted()) {
      throw Refusals.managed(call);
    }
  }

  @Override
  public @Nullable SQLWarning getWarnings() throws SQLException {
    check();
    return isUnleased() ? null : super.getWarnings();
  }

  @Override
  public void clearWarnings() throws SQLException {
    check();
    if (!isUnleased()) {
      super.clearWarnings();
    }
  }

  /** WildFly's recovery asks this of a fresh handle, and must not queue behind borrowers. */
  @Override
  boolean answers(int seconds) throws SQLException {
    if (isUnleased()) {
      return !lease.database.isClosed() && !lease.database.primary().pool.isFailing();
    }
    return super.answers(seconds);
  }

  private boolean isUnleased() {
    return lease.current() == null;
  }

  @Override
  public boolean isClosed() {
    return fate != null;
  }

  @Override
  public void close() {
    end(false);
  }

  @Override
  void abort() {
    end(true);
  }

  private void end(boolean abort) {
    lease.close(this, abort ? Fate.ABORTED : Fate.CLOSED, abort);
    if (!closedByOwner.getAndSet(true)) {
      onClose.accept(this);
    }
  }
}
