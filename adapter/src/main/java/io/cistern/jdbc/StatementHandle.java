package io.cistern.jdbc;

import java.sql.Connection;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A statement. It tells the connection what each execution may do to the session. */
class StatementHandle<D extends Statement> extends ForwardingStatement<D> {
  /** The traits of the prepared SQL, and of everything that was ever added to a batch. */
  private short traits;

  /** Kept so that asking twice gives the same object. */
  private @Nullable ResultSetHandle lastResult;

  StatementHandle(Handle handle, Physical physical, D target) {
    super(handle, physical, target);
  }

  final void prepared(String sql) {
    traits = (short) (traits | physical.classify(sql));
  }

  @Override
  final int traits() {
    return traits;
  }

  @Override
  public final void addBatch(String sql) throws SQLException {
    super.addBatch(sql);
    prepared(sql);
  }

  @Override
  final @Nullable Object adopt(@Nullable Object value) {
    if (!(value instanceof ResultSet rows)) {
      return super.adopt(value);
    }
    if (lastResult == null || lastResult.target != rows) {
      lastResult = new ResultSetHandle(handle, physical, rows, this);
    }
    return lastResult;
  }

  @Override
  public final Connection getConnection() throws SQLException {
    check();
    if (ended) {
      throw new SQLException("The statement is closed", "55000");
    }
    return (Connection) handle;
  }

  @Override
  public final boolean isClosed() throws SQLException {
    return ended || !lives() || target.isClosed();
  }

  @Override
  public final void close() throws SQLException {
    end();
  }

  @Override
  final void closeTarget() throws SQLException {
    target.close();
  }

  @Override
  final void afterEnd() {
    handle.untrack(this);
  }
}
