package io.cistern;

import static io.cistern.testkit.Sql.execute;
import static io.cistern.testkit.Sql.number;
import static java.nio.charset.StandardCharsets.UTF_8;

import java.io.BufferedReader;
import java.io.InputStreamReader;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;

/**
 * The child process of {@link JvmTroubleTest}. It prints a line after each step, and reads one
 * where the test acts first.
 */
final class TroubledJvm {
  private static final int CAP = 2;

  private final BufferedReader input = new BufferedReader(new InputStreamReader(System.in, UTF_8));
  private final CisternBuilder builder;
  private Object[] ballast;
  private Connection unclosed;

  private TroubledJvm(CisternBuilder builder) {
    this.builder = builder;
  }

  /** Takes the scenario, and then settings as {@code name=value}. */
  public static void main(String[] arguments) {
    CisternBuilder builder = CisternDataSource.builder().maxPoolSize(CAP);
    for (String setting : List.of(arguments).subList(1, arguments.length)) {
      String[] parts = setting.split("=", 2);
      builder.set(parts[0], parts[1]);
    }
    try {
      new TroubledJvm(builder).play(arguments[0]);
    } catch (Throwable e) {
      e.printStackTrace();
      Thread.getAllStackTraces()
          .forEach((thread, stack) -> System.err.println(thread + " " + List.of(stack)));
      System.out.println("failed: " + e);
    }
    Runtime.getRuntime().halt(0);
  }

  private void play(String scenario) throws Exception {
    if (scenario.equals("idle")) {
      idle();
      return;
    }
    CisternDataSource pool = builder.build();
    borrowAll(pool);
    switch (scenario) {
      case "fillHeap" -> fillHeap();
      case "hugeResult" -> selectTooMuch(pool);
      case "recurse" -> overflow(pool, 40, false);
      case "recurseWithQuery" -> overflow(pool, 40, true);
      case "closeRetired" -> closeRetired(pool);
      default -> {}
    }
    System.out.println("ready");
    while (input.readLine() != null) {
      if (scenario.equals("recurseWithQuery")) {
        System.gc();
      }
      borrowAll(pool);
      System.out.println("served");
    }
  }

  private static void borrowAll(CisternDataSource pool) throws SQLException {
    List<Connection> held = new ArrayList<>();
    for (int i = 0; i < CAP; i++) {
      Connection connection = pool.getConnection();
      held.add(connection);
      connection.setAutoCommit(false);
      if (number(connection, "select " + i) != i) {
        throw new IllegalStateException("A borrower read another's row");
      }
    }
    for (Connection connection : held) {
      connection.close();
    }
  }

  private void fillHeap() throws InterruptedException {
    // Linking a call takes memory, so it is made once beforehand.
    Thread.sleep(1);
    for (int size = 1 << 16; size > 0; ) {
      try {
        Object[] link = new Object[size];
        link[0] = ballast;
        ballast = link;
      } catch (OutOfMemoryError full) {
        size /= 4;
      }
    }
    Thread.sleep(300);
    ballast = null;
  }

  private static void selectTooMuch(CisternDataSource pool) {
    try (Connection connection = pool.getConnection()) {
      execute(connection, "select generate_series(1, 2000000)");
    } catch (SQLException | OutOfMemoryError expected) {
      return;
    }
    throw new IllegalStateException("The rows fitted into the heap");
  }

  private void overflow(CisternDataSource pool, int sizes, boolean query) throws Exception {
    for (int i = 0; i < sizes; i++) {
      int padding = i;
      AtomicReference<Throwable> end = new AtomicReference<>();
      Runnable dive =
          () -> {
            try {
              pad(padding, pool, query);
            } catch (Throwable e) {
              end.set(e);
            }
          };
      Thread thread = new Thread(null, dive, "recursion", (160 + 4L * i) * 1024);
      thread.start();
      thread.join();
      // The stack may end at the call of close(), which no pool can help.
      if (unclosed != null) {
        unclosed.close();
      }
      try {
        borrowAll(pool);
      } catch (SQLException e) {
        throw new IllegalStateException("After " + end + " at stack size " + i + ": " + e, e);
      }
    }
  }

  /** Once the usual path is compiled, it needs less stack than the rare steps that follow it. */
  private static void closeRetired(CisternDataSource pool) throws Exception {
    for (int loan = 0; loan < 300_000; loan++) {
      pool.getConnection().close();
    }
    for (int dive = 0; dive < 100; dive++) {
      StackEnd.overflows(10, () -> {}); // Its own frames are smaller, too.
    }
    for (int room = 0, fitted = 0; fitted < 20; room++) {
      try (Connection connection = pool.getConnection()) {
        pool.control().retireAll();
        fitted += StackEnd.overflows(room, connection) ? 0 : 1;
      }
    }
  }

  // Stacks come in whole pages, so frames of another size move the point where they end.
  private void pad(int frames, CisternDataSource pool, boolean query) throws SQLException {
    if (frames > 0) {
      pad(frames - 1, pool, query);
    } else {
      recurse(pool, query, 1_000_000);
    }
  }

  private void recurse(CisternDataSource pool, boolean query, int left) throws SQLException {
    unclosed = pool.getConnection();
    if (query) {
      execute(unclosed, "select 1");
    }
    unclosed.close();
    unclosed = null;
    if (left > 0) {
      recurse(pool, query, left - 1);
    }
  }

  private void idle() throws Exception {
    var threads = ManagementFactory.getThreadMXBean();
    int before = threads.getThreadCount();
    List<CisternDataSource> pools = new ArrayList<>();
    for (int i = 0; i < 150; i++) {
      pools.add(builder.poolName("idle" + i).maxPoolSize(1).build());
      pools.get(i).withConnection(connection -> number(connection, "select 1"));
    }
    System.out.println("ready");
    while (input.readLine() != null) {
      System.out.println(threads.getThreadCount() - before);
    }
  }
}
