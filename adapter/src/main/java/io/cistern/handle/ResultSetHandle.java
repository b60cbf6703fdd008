package io.cistern.handle;

import io.cistern.handle.ParentHandle.Action;
import io.cistern.physical.Physical;
import io.cistern.physical.Tally;
import io.cistern.sql.SqlTraits;
import java.sql.ResultSet;
import java.sql.ResultSetMetaData;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A result set: of a statement, which closes it, or else one that its handle has to close. */
abstract class ResultSetHandle extends ChildHandle<ResultSet> implements ResultSet {
  @Nullable StatementHandle<?> statement;

  /** Where its rows are counted, if anywhere. */
  @Nullable Tally tally;

  /** Row mappers ask for it at every row. */
  private @Nullable ResultSetMetaData columns;

  ResultSetHandle(ParentHandle handle, Physical physical, ResultSet target) {
    super(handle, physical, target);
  }

  @Override
  public final boolean next() throws SQLException {
    handle.enter(physical);
    try {
      physical.usedByChild();
      boolean found = target.next();
      if (tally != null) {
        tally.fetched(found);
      }
      return found;
    } catch (Throwable e) {
      physical.failure = e;
      if (!ended) {
        physical.queries.failed(tally); // With a fetch size, a query can fail at any row.
      }
      throw e;
    } finally {
      handle.exit(physical, true);
    }
  }

  @Override
  public final @Nullable Statement getStatement() throws SQLException {
    if (isClosed()) {
      throw lives() ? new SQLException("The result set is closed", "55000") : handle.dead();
    }
    return statement;
  }

  @Override
  public final @Nullable ResultSetMetaData getMetaData() throws SQLException {
    if (columns == null || isClosed()) {
      run(own -> columns = (ResultSetMetaData) adopt(target.getMetaData()), true);
    }
    return columns;
  }

  @Override
  public final void insertRow() throws SQLException {
    change("insert", own -> target.insertRow());
  }

  @Override
  public final void updateRow() throws SQLException {
    change("update", own -> target.updateRow());
  }

  @Override
  public final void deleteRow() throws SQLException {
    change("update", own -> target.deleteRow());
  }

  /** The driver runs a statement of its own, which is a write like any other. */
  private void change(String kind, Action row) throws SQLException {
    run(
        own -> {
          handle.beforeExecute(own, kind, SqlTraits.ADVANCES_SEQUENCE);
          own.session.changeRow(() -> row.run(own));
        },
        false);
  }

  @Override
  public final boolean isClosed() throws SQLException {
    return ended || !lives() || target.isClosed();
  }

  @Override
  public final void close() throws SQLException {
    end();
    if (statement != null && statement.isClosed()) {
      statement.close(); // After closeOnCompletion(), the driver has closed only its own object.
    }
  }

  @Override
  final void closeTarget() throws SQLException {
    target.close();
    if (tally != null) {
      tally.flush();
    }
  }

  @Override
  final void release() {
    if (statement == null) {
      handle.untrack(this);
    }
  }
}
