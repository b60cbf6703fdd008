package io.cistern.jdbc;

import java.sql.SQLException;
import java.sql.Statement;

/** What the generated {@code execute*} methods do before and after the driver's. */
abstract class Executing<D extends Statement> extends Part<D> {
  Executing(Handle handle, Physical physical, D target) {
    super(handle, physical, target);
  }

  /** Returns the traits of what runs when no SQL is given. */
  abstract int traits();

  final void enterToExecute() throws SQLException {
    enterToExecute(traits());
  }

  final void enterToExecute(String sql) throws SQLException {
    enterToExecute(physical.classify(sql));
  }

  private void enterToExecute(int traits) throws SQLException {
    enter();
    boolean allowed = false;
    try {
      handle.beforeExecute(physical, traits);
      allowed = true;
    } finally {
      if (!allowed) {
        exit();
      }
    }
  }

  /** A cancel, as by a query timeout, can end a commit's wait for the standby without an error. */
  final void checkExecuted() throws SQLException {
    physical.session.checkConfirmed(target);
  }

  final void exitExecute() {
    physical.afterExecute();
    exit();
  }
}
