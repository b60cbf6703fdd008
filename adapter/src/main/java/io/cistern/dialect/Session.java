package io.cistern.dialect;

import io.cistern.config.Settings;
import io.cistern.sql.Backslashes;
import java.sql.Connection;
import java.sql.SQLException;
import java.sql.Statement;
import java.time.Duration;
import java.util.List;
import java.util.regex.Pattern;
import java.util.stream.Stream;
import javax.transaction.xa.XAResource;
import org.jspecify.annotations.Nullable;

/** The database's side of one physical connection. This class knows only standard JDBC. */
public class Session extends Timeouts {
  /** What the driver knows of the transaction without asking the database. */
  public enum Transaction {
    NONE,
    OPEN,
    FAILED,
    UNKNOWN
  }

  /** A change to the session. */
  public interface Change {
    void run() throws SQLException;
  }

  private static final Pattern UPDATE = Pattern.compile("(?i)\\s*update\\b");

  private final @Nullable XAResource xa;

  public Session(Connection connection, @Nullable XAResource xa, Settings settings) {
    super(connection, settings);
    this.xa = xa;
  }

  public Transaction transaction() {
    return Transaction.UNKNOWN;
  }

  /** Tells whether a commit would roll back. It asks the database if the driver cannot tell. */
  public boolean hasFailed() throws SQLException {
    return transaction() == Transaction.FAILED;
  }

  /** Tells whether a wrapping driver stands in front, whose doings {@link #follow} can see. */
  public boolean isWrapped() {
    return false;
  }

  /** Turns to the connection that the wrapper has now, and primes it if it is new. */
  public Swap follow() throws SQLException {
    return Swap.NONE;
  }

  /**
   * Follows an error that the connection has survived, and tells whether the transaction is gone.
   *
   * @param suspected what {@link Dialect#endsTransaction} makes of the error
   */
  public boolean endedTransaction(SQLException error, boolean suspected) throws SQLException {
    return suspected;
  }

  /** Tells, without I/O, whether the server has reported a change of session state. */
  public boolean reportsChange() {
    return false;
  }

  /** Accepts what the server has reported so far as made through JDBC. */
  public void acceptReports() {}

  /**
   * Tells, without I/O, whether the server refuses writes although the session did not ask it to.
   */
  public boolean isDemoted() {
    return false;
  }

  /** Tells whether the server is a standby, which a failover may promote. */
  public boolean isStandby() throws SQLException {
    return false;
  }

  /** Tells whether the role, {@code initSql} or the settings make a fresh session read-only. */
  public boolean startsReadOnly() {
    return settings.readOnly();
  }

  /** Tells whether a pooler gives this session to other clients between transactions. */
  public final boolean isShared() {
    return sharing() != null;
  }

  /** Returns null unless it {@link #isShared}. */
  public @Nullable Sharing sharing() {
    return null;
  }

  public @Nullable Object read(Property property) throws SQLException {
    return property.read(connection);
  }

  public void write(Property property, @Nullable Object value) throws SQLException {
    property.write(connection, value);
  }

  /** Tells whether writing back the property's first value undoes a change to it. */
  public boolean canWriteBack(Property property) {
    return true;
  }

  /** Tells whether setting the property changes state inside the database. */
  public boolean isKeptByServer(Property property) {
    return property == Property.SCHEMA || property == Property.CATALOG;
  }

  /** Returns null if the session's settings cannot follow its borrowers. Asked once, when new. */
  public @Nullable Parameters parameters() throws SQLException {
    return null;
  }

  /** Tells whether the session's only locks outside transactions are those that SQL names. */
  public boolean mayBeResetLater() {
    return false;
  }

  /** Makes a change so that no rollback can undo it; false, without it, if one could. */
  public boolean changeForGood(Change change) throws SQLException {
    change.run();
    return true;
  }

  /** Returns null if the database does not tell. */
  public @Nullable ServerFacts serverFacts() {
    return null;
  }

  public long backendPid() {
    return 0;
  }

  /** Tells whether {@link #blockersOf} works on databases of this kind. */
  public boolean tellsBlockers() {
    return false;
  }

  /** Asks who keeps another session of this server from a lock. */
  public List<Blocker> blockersOf(long pid) throws SQLException {
    return List.of();
  }

  /** Brings a new or reset session to the state that every borrower starts from. */
  public void prime() throws SQLException {
    if (settings.schema() != null) {
      connection.setSchema(settings.schema());
    }
    Integer isolation = settings.isolation();
    if (isolation != null) {
      write(Property.ISOLATION, isolation);
    }
    String initSql = settings.initSql();
    if (initSql != null) {
      execute(initSql);
    }
    if (settings.readOnly()) {
      connection.setReadOnly(true);
    }
  }

  /**
   * Undoes whatever SQL can have done to the session, and primes it. Needs autocommit.
   *
   * @return false if this database has no way to, so that the connection must be closed
   */
  public boolean reset() throws SQLException {
    return false;
  }

  /** Undoes what a borrower did to the driver's own objects; false if that cannot be done. */
  public boolean restoreDriver() throws SQLException {
    return true;
  }

  /** Has the driver forget what the names of types meant; false if that cannot be done. */
  public boolean forgetTypes() {
    return true;
  }

  /** Has the driver prepare its statements anew; false if that cannot be done. */
  public boolean forgetPlans() {
    return true;
  }

  /** The same between transactions, where it may ask the database. */
  public boolean dropPlans() throws SQLException {
    return forgetPlans();
  }

  /** Has the database refuse writes from now on; false if it cannot be told to. */
  public boolean forbidWrites() throws SQLException {
    return false;
  }

  /** Tells whether the driver makes every other call wait for an unfinished copy. */
  public boolean isCopying() {
    return false;
  }

  /** Follows the last call of a loan, without I/O. */
  public void endLoan() {}

  /**
   * Returns the value in a form that outlives its handle and cannot reach this session, or null if
   * it has none.
   */
  public @Nullable Object detach(Object value, ValueOwner owner) throws SQLException {
    return null;
  }

  /** Tells whether the driver's metadata knows its plain facts without I/O. */
  public boolean knowsMetaData() {
    return false;
  }

  /**
   * Tells whether the values that a statement is about to read were generated by this borrower.
   *
   * @param ended its writes in transactions that are over
   * @param current its writes in the open transaction
   */
  public boolean ownsSequences(String read, List<String> ended, List<String> current)
      throws SQLException {
    return Stream.concat(ended.stream(), current.stream())
        .anyMatch(write -> !UPDATE.matcher(write).lookingAt());
  }

  /** Tells whether the database lets {@link #ownsSequences} find that out. */
  public boolean tellsOwnSequences() {
    return true;
  }

  /** Forgets the last values of sequences; false if this database has no cheap way to. */
  public boolean discardSequences() throws SQLException {
    return false;
  }

  /**
   * Returns how far a replica's data is behind: zero if databases of its kind do not tell, and null
   * if this host keeps it back.
   */
  public @Nullable Duration lag() throws SQLException {
    return Duration.ZERO;
  }

  /** Returns the commands for one transaction that a server manages. */
  public Branches branches(boolean local) {
    return xa == null || local
        ? new Branches(connection)
        : new DriverBranches(connection, xa, serverName());
  }

  /** Tells this server from its replicas, if it can; null if it may lose a prepared branch. */
  protected @Nullable String serverName() {
    return "";
  }

  /** Commits, and throws if the database did so without its synchronous standby. */
  public void commit() throws SQLException {
    connection.commit();
  }

  public void rollback() throws SQLException {
    connection.rollback();
  }

  /** Throws if the statement that just ran committed without the synchronous standby. */
  public void checkConfirmed(Statement statement) throws SQLException {}

  /** Changes a row of a result set, and throws if that committed without the standby. */
  public void changeRow(Change change) throws SQLException {
    change.run();
  }

  /** Tells, without I/O, how the server reads string literals just now. */
  public Backslashes backslashes() {
    return Backslashes.UNKNOWN;
  }

  /** The caller must know that no transaction is open, since this would commit it. */
  public final void inAutoCommit(Change change) throws SQLException {
    boolean before = connection.getAutoCommit();
    connection.setAutoCommit(true);
    try {
      change.run();
    } finally {
      if (!connection.isClosed()) {
        connection.setAutoCommit(before);
      }
    }
  }

  public final void execute(String sql) throws SQLException {
    try (Statement statement = connection.createStatement()) {
      statement.execute(sql);
    }
  }
}
