package io.cistern.xa;

import static javax.transaction.xa.XAException.XAER_DUPID;
import static javax.transaction.xa.XAException.XAER_NOTA;
import static javax.transaction.xa.XAException.XAER_PROTO;
import static javax.transaction.xa.XAException.XA_RBROLLBACK;
import static javax.transaction.xa.XAResource.TMFAIL;
import static javax.transaction.xa.XAResource.TMJOIN;
import static javax.transaction.xa.XAResource.TMNOFLAGS;
import static javax.transaction.xa.XAResource.TMRESUME;
import static javax.transaction.xa.XAResource.TMSUCCESS;
import static javax.transaction.xa.XAResource.TMSUSPEND;
import static javax.transaction.xa.XAResource.XA_OK;
import static javax.transaction.xa.XAResource.XA_RDONLY;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.NamedXid;
import io.cistern.testkit.Sql;
import io.cistern.xa.XaRig.Shell;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.HashSet;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.Callable;
import java.util.concurrent.CyclicBarrier;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import javax.transaction.xa.XAException;
import javax.transaction.xa.Xid;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

/** Drives the XA state machine from two threads, in legal and illegal orders, against a model. */
class BranchModelTest {
  private enum Call {
    START,
    START_ANOTHER,
    JOIN,
    RESUME,
    SUSPEND,
    END,
    FAIL,
    PREPARE,
    COMMIT_ONE_PHASE,
    COMMIT,
    ROLLBACK,
    INSERT,
    BAD_SQL
  }

  private enum State {
    NONE,
    ROLLED_BACK,
    ACTIVE,
    SUSPENDED,
    ENDED,
    FAILED,
    PREPARED
  }

  private static final int SQL_ERROR = 1000;
  private static final Set<State> OUTSIDE = EnumSet.of(State.NONE, State.ROLLED_BACK);

  private final XaRig rig = new XaRig();
  private final List<ExecutorService> threads =
      List.of(Executors.newSingleThreadExecutor(), Executors.newSingleThreadExecutor());
  private final Shell shell = rig.shell();
  private Xid xid = NamedXid.random();
  private int value;

  // The model.
  private State state = State.NONE;
  private boolean poisoned;
  private final List<String> pending = new ArrayList<>();
  private final List<String> stored = new ArrayList<>();

  @AfterEach
  void stop() {
    threads.forEach(ExecutorService::shutdownNow);
    rig.close();
  }

  @Test
  void everyCallInEveryStateAnswersAsTheModelDoes() throws Exception {
    Random random = new Random(20_261_219);
    Set<String> tried = new HashSet<>();
    int pairs = State.values().length * Call.values().length;
    List<String> history = new ArrayList<>();
    while (history.size() < 1500 || tried.size() < pairs) {
      Call call = Call.values()[random.nextInt(Call.values().length)];
      if (OUTSIDE.contains(state) && (call == Call.START || call == Call.START_ANOTHER)) {
        xid = NamedXid.random();
      }
      value++;
      tried.add(state + " " + call);
      history.add(state + " " + call);
      boolean starts = OUTSIDE.contains(state) && call == Call.START_ANOTHER;
      Call made = starts ? Call.START : call;
      int answer = threads.get(random.nextInt(2)).submit(() -> perform(made)).get();
      assertThat(answer)
          .as("after %s", history.subList(Math.max(0, history.size() - 12), history.size()))
          .isEqualTo(expect(made));
    }
    perform(Call.ROLLBACK);
    assertThat(rig.rows()).isEqualTo(stored).hasSizeGreaterThan(20);
    assertThat(rig.prepared()).isEmpty();
    assertThat(rig.inUse()).isZero();
  }

  @Test
  void aRowIsStoredExactlyWhenTheCommitThatRacedARollbackSaysSo() throws Exception {
    Random random = new Random(7);
    for (value = 0; value < 150; value++) {
      xid = shell.insert(value);
      boolean onePhase = random.nextBoolean();
      CyclicBarrier together = new CyclicBarrier(2);
      Future<Integer> commit =
          race(
              0,
              together,
              () -> {
                if (onePhase) {
                  return perform(Call.COMMIT_ONE_PHASE);
                }
                int vote = perform(Call.PREPARE);
                return vote == XA_OK ? perform(Call.COMMIT) : vote;
              });
      Future<Integer> rollback = race(1, together, () -> perform(Call.ROLLBACK));
      assertThat(commit.get() == XA_OK)
          .as("exactly one wins")
          .isNotEqualTo(rollback.get() == XA_OK);
      if (commit.get() == XA_OK) {
        stored.add(Integer.toString(value));
      }
    }
    assertThat(rig.rows()).isEqualTo(stored);
    assertThat(rig.prepared()).isEmpty();
    assertThat(rig.inUse()).isZero();
  }

  @Test
  void workThatRacesARollbackIsNeverStored() throws Exception {
    for (int round = 0; round < 40; round++) {
      xid = NamedXid.random();
      threads.get(0).submit(() -> perform(Call.START)).get();
      try (Connection connection = shell.open()) {
        Sql.execute(connection, "insert into t values (0)");
        CyclicBarrier together = new CyclicBarrier(2);
        Future<Integer> inserts = race(0, together, () -> insertUntilRefused(connection));
        assertThat(race(1, together, () -> perform(Call.ROLLBACK)).get()).isEqualTo(XA_OK);
        assertThat(inserts.get()).isEqualTo(SQL_ERROR);
      }
    }
    assertThat(rig.rows()).isEmpty();
  }

  private static int insertUntilRefused(Connection connection) {
    try {
      for (int i = 0; i < 100_000; i++) {
        Sql.execute(connection, "insert into t values (1)");
      }
      return XA_OK;
    } catch (SQLException refused) {
      return SQL_ERROR;
    }
  }

  private Future<Integer> race(int thread, CyclicBarrier together, Callable<Integer> call) {
    return threads
        .get(thread)
        .submit(
            () -> {
              together.await();
              return call.call();
            });
  }

  private int perform(Call call) {
    try {
      switch (call) {
        case START -> shell.xa().start(xid, TMNOFLAGS);
        case START_ANOTHER -> shell.start();
        case JOIN -> shell.xa().start(xid, TMJOIN);
        case RESUME -> shell.xa().start(xid, TMRESUME);
        case SUSPEND -> shell.xa().end(xid, TMSUSPEND);
        case END -> shell.xa().end(xid, TMSUCCESS);
        case FAIL -> shell.xa().end(xid, TMFAIL);
        case PREPARE -> {
          return shell.xa().prepare(xid);
        }
        case COMMIT_ONE_PHASE -> shell.xa().commit(xid, true);
        case COMMIT -> shell.xa().commit(xid, false);
        case ROLLBACK -> shell.xa().rollback(xid);
        case INSERT, BAD_SQL -> {
          try (Connection connection = shell.open()) {
            Sql.execute(
                connection,
                call == Call.INSERT ? "insert into t values (" + value + ")" : "select 1/0");
          }
        }
      }
      return XA_OK;
    } catch (XAException e) {
      return e.errorCode;
    } catch (SQLException e) {
      return SQL_ERROR;
    }
  }

  /** Moves the model, and returns the answer that it expects. */
  private int expect(Call call) {
    if (call == Call.INSERT || call == Call.BAD_SQL) {
      return expectOfSql(call);
    }
    if (OUTSIDE.contains(state)) {
      return expectOutside(call);
    }
    if (state == State.FAILED
        && EnumSet.of(Call.JOIN, Call.RESUME, Call.SUSPEND, Call.END).contains(call)) {
      return XA_RBROLLBACK;
    }
    return switch (call) {
      case START -> XAER_DUPID;
      case JOIN -> move(State.ACTIVE, State.ACTIVE, State.ENDED);
      case RESUME -> move(State.ACTIVE, State.SUSPENDED);
      case SUSPEND -> move(State.SUSPENDED, State.ACTIVE);
      case END -> move(State.ENDED, State.ACTIVE, State.SUSPENDED);
      case FAIL -> move(State.FAILED, State.ACTIVE, State.SUSPENDED, State.ENDED, State.FAILED);
      case PREPARE, COMMIT_ONE_PHASE -> expectOfVote(call);
      case COMMIT -> state == State.PREPARED ? finish(true, State.NONE, XA_OK) : XAER_PROTO;
      case ROLLBACK ->
          finish(false, state == State.PREPARED ? State.NONE : State.ROLLED_BACK, XA_OK);
      default -> XAER_PROTO;
    };
  }

  private int expectOutside(Call call) {
    if (call == Call.START) {
      return move(State.ACTIVE, state);
    }
    if (state == State.NONE || call == Call.COMMIT) {
      return XAER_NOTA;
    }
    return call == Call.ROLLBACK ? XA_OK : XA_RBROLLBACK;
  }

  private int expectOfVote(Call call) {
    if (state == State.FAILED || (state == State.ENDED && poisoned)) {
      return finish(false, State.ROLLED_BACK, XA_RBROLLBACK);
    }
    if (state != State.ENDED) {
      return XAER_PROTO;
    }
    if (call == Call.COMMIT_ONE_PHASE) {
      return finish(true, State.NONE, XA_OK);
    }
    return pending.isEmpty() ? finish(true, State.NONE, XA_RDONLY) : move(State.PREPARED, state);
  }

  private int expectOfSql(Call call) {
    boolean inBranch = state == State.ACTIVE || state == State.ENDED;
    poisoned |= inBranch && call == Call.BAD_SQL;
    if (call == Call.BAD_SQL || poisoned || !(inBranch || OUTSIDE.contains(state))) {
      return SQL_ERROR;
    }
    (inBranch ? pending : stored).add(Integer.toString(value));
    return XA_OK;
  }

  private int move(State to, State... from) {
    if (!List.of(from).contains(state)) {
      return XAER_PROTO;
    }
    state = to;
    return XA_OK;
  }

  private int finish(boolean commit, State to, int answer) {
    if (commit) {
      stored.addAll(pending);
    }
    pending.clear();
    poisoned = false;
    state = to;
    return answer;
  }
}
