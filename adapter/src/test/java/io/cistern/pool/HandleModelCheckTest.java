package io.cistern.pool;

import io.cistern.Credentials;
import io.cistern.config.Settings;
import io.cistern.dialect.Session;
import io.cistern.handle.Handle;
import io.cistern.physical.Connector;
import io.cistern.physical.Login;
import io.cistern.physical.Physical;
import io.cistern.physical.Reporter;
import io.cistern.physical.SessionState;
import io.cistern.physical.StatementTable;
import io.cistern.routing.Lender;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.Method;
import java.lang.reflect.Proxy;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;
import java.util.stream.Stream;
import org.jetbrains.kotlinx.lincheck.Actor;
import org.jetbrains.kotlinx.lincheck.execution.ExecutionScenario;
import org.jetbrains.lincheck.datastructures.ModelCheckingOptions;
import org.jetbrains.lincheck.datastructures.Operation;
import org.jetbrains.lincheck.datastructures.Validate;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/**
 * Has Lincheck explore what threads can do to one handle at once, beside a next borrower, on a pool
 * of one connection that has no keeper.
 */
@Tag("full")
public class HandleModelCheckTest {
  @Test
  void inSessionModeNothingOfAHandleMeetsTheNextBorrower() {
    check(SessionMode.class);
  }

  @Test
  @Tag("long")
  void inTransactionModeNothingOfAHandleMeetsTheNextBorrower() {
    check(TransactionMode.class);
  }

  private static void check(Class<? extends Model> model) {
    ModelCheckingOptions options =
        new ModelCheckingOptions().iterations(0).invocationsPerIteration(1500);
    // The next borrower follows on one thread, so that two switches reach every race with it.
    for (String scenario :
        List.of(
            "call borrowNext | abort",
            "call borrowNext | close",
            "close borrowNext | abort",
            "close borrowNext | call",
            "close borrowNext | close",
            "call | call")) {
      List<List<Actor>> threads = new ArrayList<>();
      for (String names : scenario.split(" \\| ", -1)) {
        threads.add(Stream.of(names.split(" ", -1)).map(name -> actor(model, name)).toList());
      }
      options.addCustomScenario(
          new ExecutionScenario(List.of(), threads, List.of(), actor(model, "checkTheEnd")));
    }
    options.check(model);
  }

  private static Actor actor(Class<?> model, String name) {
    try {
      return new Actor(model.getMethod(name), List.of());
    } catch (NoSuchMethodException e) {
      throw new AssertionError(e);
    }
  }

  private static Connector connector(String mode) {
    Settings settings = Settings.parse(Map.of("url", "jdbc:h2:mem:model", "poolMode", mode));
    return new Connector(settings, settings.url(), true);
  }

  public static final class SessionMode extends Model {
    private static final Connector CONNECTOR = connector("session");

    public SessionMode() throws SQLException {
      super(CONNECTOR);
    }
  }

  public static final class TransactionMode extends Model {
    private static final Connector CONNECTOR = connector("transaction");

    public TransactionMode() throws SQLException {
      super(CONNECTOR);
    }
  }

  /** The handle's lender, and its driver. */
  public abstract static class Model implements Lender, InvocationHandler {
    private static final Reporter REPORTER = new Reporter("model", List.of());
    private static final long NEVER = Limits.NEVER;
    private static final Limits LIMITS =
        new Limits(1, 0, 1, 0, 0, 0, NEVER, NEVER, 0, NEVER, NEVER, NEVER, NEVER, NEVER, false);

    private final Connector connector;
    private final Pool pool = new Pool(LIMITS, null, new Clock(() -> 0));
    private final Slot slot;
    private final Handle handle;
    private final AtomicInteger inDriver = new AtomicInteger();
    private volatile boolean nextHasIt;
    private volatile String broken;

    Model(Connector connector) throws SQLException {
      this.connector = connector;
      Connection driver =
          (Connection)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(), new Class<?>[] {Connection.class}, this);
      Session session = new Session(driver, null, connector.settings);
      Login login = new Login(driver, null, session, new Credentials("model", ""));
      slot =
          new Physical(
              pool, REPORTER, connector, login, new StatementTable(), 1, (physical, now) -> {});
      slot.admit(pool.home, 0, 1);
      pool.home.add(slot);
      pool.home.shelve(slot);
      handle = Handle.of(this, Pool.HOME, SessionState.FRESH);
    }

    @Override
    public Object invoke(Object proxy, Method method, Object[] arguments) {
      if (method.getName().equals("nativeSQL")) {
        if (inDriver.incrementAndGet() > 1) {
          broken = "two calls ran at once";
        }
        if (nextHasIt) {
          broken = "a call met the next borrower's session";
        }
        inDriver.decrementAndGet();
      }
      if (method.getReturnType() == boolean.class) {
        return method.getName().equals("getAutoCommit");
      }
      return method.getReturnType() == int.class ? (Object) 0 : null;
    }

    @Operation
    public void call() {
      try {
        handle.nativeSQL("select 1");
      } catch (SQLException closedOrNoConnection) {
        // Either is a fair answer.
      }
    }

    @Operation
    public void close() {
      handle.close();
    }

    @Operation
    public void abort() throws SQLException {
      handle.abort(Runnable::run);
    }

    @Operation
    public void borrowNext() {
      if (pool.home.take() != null) {
        nextHasIt = true;
      }
    }

    @Validate
    public void checkTheEnd() {
      if (nextHasIt
          && (!slot.isLent() || ((Physical) slot).isLost() || slot.abandoned == slot.word)) {
        broken = "the next borrower lost its connection";
      }
      if (!nextHasIt && handle.isClosed() && slot.isLent() && slot.abandoned != slot.word) {
        broken = "a closed handle kept its connection";
      }
      if (broken != null) {
        throw new AssertionError(broken);
      }
    }

    @Override
    public Physical borrow(Object key, SessionState wanted, BooleanSupplier calledOff)
        throws SQLException {
      return borrowFromPrimary(key, wanted, calledOff);
    }

    @Override
    public Physical borrowFromPrimary(Object key, SessionState wanted, BooleanSupplier calledOff)
        throws SQLException {
      if (pool.home.take() == null) {
        throw new SQLException("No connection is idle");
      }
      return (Physical) slot;
    }

    @Override
    public boolean wantsReplica(SessionState wanted) {
      return false;
    }

    @Override
    public boolean leasesEagerly() {
      return !connector.sharesConnections;
    }

    @Override
    public boolean startsReadOnly() {
      return false;
    }

    @Override
    public boolean isReachable() {
      return true;
    }

    @Override
    public void checkOpen() {}
  }
}
