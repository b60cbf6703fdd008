package io.cistern.handle;

import static java.util.Objects.requireNonNull;

import io.cistern.handle.ParentHandle.Query;
import io.cistern.physical.Physical;
import io.cistern.physical.QueryWatch;
import io.cistern.physical.Tally;
import io.cistern.sql.SqlTraits;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.ResultSet;
import java.sql.SQLException;
import java.sql.Statement;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** A statement. It tells the connection what each execution may do to the session. */
abstract class StatementHandle<D extends Statement> extends ChildHandle<D> implements Statement {
  private static final int LONGEST_BATCH_TEXT = 10_000;
  private static final Pattern CURRVAL_OF_PARAMETER = Pattern.compile("(?i)currval[\\w\\s.(]*+\\?");

  /** The prepared SQL; or that of the batch, as far as it has traits. */
  private @Nullable String sql;

  private short traits;

  /** Read by other threads only after the call lock's word. */
  private boolean running;

  /** Kept so that asking twice gives the same object. */
  private @Nullable ResultSetHandle lastResult;

  /** Made only if statements are timed, or for a batch of texts. */
  private @Nullable Tally tally;

  StatementHandle(ParentHandle handle, Physical physical, D target) {
    super(handle, physical, target);
  }

  final void prepared(@Nullable String text) {
    sql = text;
    traits = (short) physical.classify(text);
  }

  private Tally tally() {
    if (tally == null) {
      tally = new Tally();
    }
    return tally;
  }

  private void batched(@Nullable String text) {
    physical.queries.batched(tally(), text == null ? "" : text);
    int more = physical.classify(text);
    if (more != 0) {
      // Of a long batch, the text of plain writes is not needed.
      if (sql == null) {
        sql = text;
      } else if (sql.length() < LONGEST_BATCH_TEXT || more != SqlTraits.ADVANCES_SEQUENCE) {
        sql = sql.contains(requireNonNull(text)) ? sql : sql + ";" + text;
      }
      traits = (short) (traits | more);
    }
  }

  @Override
  public final void addBatch(String text) throws SQLException {
    run(
        own -> {
          target.addBatch(text);
          batched(text);
        },
        true);
  }

  /** Even a transaction that refuses work allows this. */
  @Override
  public final void clearBatch() throws SQLException {
    if (!handle.enterToClose(physical)) {
      throw handle.dead();
    }
    try {
      target.clearBatch();
      forgetBatch();
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      handle.exit(physical, true);
    }
  }

  private void forgetBatch() {
    if (tally != null) {
      tally.forgetBatch();
    }
    if (!(this instanceof PreparedStatement)) {
      sql = null;
      traits = 0;
    }
  }

  @Override
  public final int[] executeBatch() throws SQLException {
    return batch(own -> counted(target.executeBatch()));
  }

  @Override
  public final long[] executeLargeBatch() throws SQLException {
    return batch(own -> counted(target.executeLargeBatch()));
  }

  /** A driver empties a batch that fails. One that Cistern refuses must not run later either. */
  private <T> T batch(Query<T> execute) throws SQLException {
    try {
      handle.enter(physical);
      try {
        String texts = tally == null ? null : tally.batchText();
        watch(texts == null ? sql : texts);
        beforeExecute(SqlTraits.BATCHED);
        T counts = execute.on(physical);
        forgetBatch();
        physical.confirm(target);
        return counts;
      } catch (Throwable e) {
        physical.failure = e;
        throw e;
      } finally {
        exitExecute(false);
      }
    } catch (SQLException e) {
      try {
        clearBatch();
      } catch (SQLException closed) {
        // Then it cannot run at all.
      }
      throw e;
    }
  }

  /** The generated {@code execute*} methods call these within their call. */
  final void beforeExecute() throws SQLException {
    watch(sql);
    beforeExecute(0);
  }

  private void watch(@Nullable String text) {
    if (text != null) {
      QueryWatch queries = physical.queries;
      queries.begin(text);
      if (queries.isTimed) {
        queries.startTiming(tally());
      }
    }
  }

  private void beforeExecute(int manner) throws SQLException {
    // The driver's text has the parameters filled in, and so names the sequence.
    boolean readsByParameter =
        (traits & SqlTraits.READS_SEQUENCE) != 0
            && CURRVAL_OF_PARAMETER.matcher(requireNonNull(sql)).find();
    beforeExecute(readsByParameter ? target.toString() : sql, traits == 0 ? 0 : traits | manner);
  }

  final void beforeExecute(@Nullable String text) throws SQLException {
    watch(text);
    beforeExecute(text, physical.classify(text));
  }

  private void beforeExecute(@Nullable String text, int itsTraits) throws SQLException {
    handle.beforeExecute(physical, text == null ? "" : text, itsTraits);
    physical.executing(target);
    running = true;
  }

  /** The generated methods pass on what the driver's {@code execute*} has returned. */
  final void count(long changedRows) {
    if (tally != null) {
      tally.changed(changedRows);
    }
  }

  final void count(boolean gaveRows) throws SQLException {
    if (tally != null && !gaveRows && physical.queries.asksForCounts()) {
      tally.changed(target.getUpdateCount());
    }
  }

  private int[] counted(int[] counts) {
    for (int i = 0; tally != null && counts != null && i < counts.length; i++) {
      tally.changed(counts[i]);
    }
    return counts;
  }

  private long[] counted(long[] counts) {
    for (int i = 0; tally != null && counts != null && i < counts.length; i++) {
      tally.changed(counts[i]);
    }
    return counts;
  }

  final void exitExecute(boolean surelySent) throws SQLException {
    running = false;
    try {
      physical.executed(surelySent);
      if (physical.failure != null) {
        physical.queries.failed(null);
      }
      if (tally != null) {
        physical.queries.endTiming(tally, physical.failure);
      }
    } finally {
      if (physical.connector.isPrimary) {
        handle.exit(physical, false);
      } else {
        handle.exitAndLeave(physical, false);
      }
    }
  }

  /** Takes no lock while a call runs, and nothing proves then that the request has arrived. */
  @Override
  public final void cancel() throws SQLException {
    if (ended && !handle.isClosed()) {
      return;
    }
    if (!handle.enterIfFree(physical)) {
      check();
      physical.condemn();
      check(); // If the handle still has the connection now, nobody has it next.
      target.cancel();
      return;
    }
    try {
      target.cancel();
    } catch (Throwable e) {
      physical.failure = e;
      throw e;
    } finally {
      handle.exit(physical, false);
    }
  }

  @Override
  final @Nullable Object adopt(@Nullable Object value) throws SQLException {
    if (!(value instanceof ResultSet rows)) {
      return super.adopt(value);
    }
    if (lastResult == null || lastResult.target != rows) {
      lastResult = new ForwardingResultSet(handle, physical, rows);
      lastResult.statement = this;
      lastResult.tally = tally;
    }
    return lastResult;
  }

  /** Generated keys are of rows that have been counted as changed. */
  final @Nullable Object adoptKeys(@Nullable ResultSet keys) throws SQLException {
    Object adopted = adopt(keys);
    if (adopted instanceof ResultSetHandle rows) {
      rows.tally = null;
    }
    return adopted;
  }

  @Override
  public final Connection getConnection() throws SQLException {
    check();
    if (ended) {
      throw new SQLException("The statement is closed", "55000");
    }
    return handle;
  }

  @Override
  public final boolean isClosed() throws SQLException {
    return ended || !lives() || target.isClosed();
  }

  /** Closing a statement that another thread is running stops it, as drivers do. */
  @Override
  public final void close() throws SQLException {
    if (handle.isBusyElsewhere() && running && lives()) {
      cancel();
    }
    end();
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
    handle.untrack(this);
  }
}
