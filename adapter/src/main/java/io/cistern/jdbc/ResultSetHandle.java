package io.cistern.jdbc;

import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import org.jspecify.annotations.Nullable;

/** A result set: of a statement, which closes it, or else one that its handle has to close. */
final class ResultSetHandle extends ForwardingResultSet {
  private final @Nullable StatementHandle<?> statement;

  ResultSetHandle(
      Handle handle, Physical physical, ResultSet target, @Nullable StatementHandle<?> statement) {
    super(handle, physical, target);
    this.statement = statement;
  }

  @Override
  public @Nullable Statement getStatement() throws SQLException {
    if (isClosed()) {
      throw lives() ? new SQLException("The result set is closed", "55000") : handle.dead();
    }
    return statement;
  }

  @Override
  public void insertRow() throws SQLException {
    change(target::insertRow);
  }

  @Override
  public void updateRow() throws SQLException {
    change(target::updateRow);
  }

  @Override
  public void deleteRow() throws SQLException {
    change(target::deleteRow);
  }

  private void change(Call row) throws SQLException {
    enter();
    try {
      physical.session.changeRow(
          () -> {
            row.run();
            return true;
          });
    } catch (SQLException e) {
      throw physical.failed(e);
    } finally {
      exit();
    }
  }

  @Override
  public boolean isClosed() throws SQLException {
    return ended || !lives() || target.isClosed();
  }

  @Override
  public void close() throws SQLException {
    end();
  }

  @Override
  void closeTarget() throws SQLException {
    target.close();
  }

  @Override
  void afterEnd() throws SQLException {
    if (statement == null) {
      handle.untrack(this);
    } else if (statement.isClosed()) {
      statement.close(); // After closeOnCompletion(), the driver has closed only its own object.
    }
  }
}
