package io.cistern.monitor;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.CisternBuilder;
import io.cistern.CisternDataSource;
import io.cistern.testkit.Postgres;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.SQLException;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.UnaryOperator;
import javax.management.JMException;
import javax.management.MBeanServer;
import javax.management.ObjectName;
import org.awaitility.Awaitility;
import org.awaitility.core.ConditionFactory;
import org.junit.jupiter.api.AfterEach;

/** For tests that watch a pool on real PostgreSQL as an operator does: through its MBean. */
abstract class Watched {
  static final MBeanServer JMX = ManagementFactory.getPlatformMBeanServer();
  static final Duration PATIENCE = Duration.ofMinutes(2);
  private static final AtomicInteger POOLS = new AtomicInteger();

  final String poolName = "watched_" + POOLS.incrementAndGet();
  Postgres postgres = Postgres.shared();
  CisternDataSource pool;

  private final Deque<AutoCloseable> resources = new ArrayDeque<>();
  private final ExecutorService threads = Executors.newCachedThreadPool();

  @AfterEach
  final void closeAll() throws Exception {
    threads.shutdownNow();
    while (!resources.isEmpty()) {
      resources.pop().close();
    }
  }

  /** Begins a pool that opens nothing unasked, and whose timeouts no slow machine reaches. */
  final CisternBuilder builder() {
    return CisternDataSource.builder()
        .url(postgres.url(Postgres.USER))
        .user(postgres.user())
        .password(postgres.password())
        .poolName(poolName)
        .minIdle(0)
        .connectionTimeout(PATIENCE)
        .loginTimeout(PATIENCE)
        .validationTimeout(PATIENCE);
  }

  final void open(UnaryOperator<CisternBuilder> settings) {
    pool = later(settings.apply(builder()).build());
  }

  /** Closes the resource after the test, before those that were opened earlier. */
  final <T extends AutoCloseable> T later(T resource) {
    resources.push(resource);
    return resource;
  }

  final Connection borrow() throws SQLException {
    return later(pool.getConnection());
  }

  final <T> Future<T> inBackground(Callable<T> work) {
    return threads.submit(work);
  }

  /** Borrows on another thread, and gives the connection straight back. */
  final Future<Boolean> borrowInBackground() {
    return inBackground(() -> pool.withConnection(connection -> true));
  }

  final ObjectName bean() throws JMException {
    return new ObjectName("io.cistern:type=Pool,name=" + poolName);
  }

  final long figure(String name) throws JMException {
    return (Long) JMX.getAttribute(bean(), name);
  }

  final void awaitFigure(String name, long expected) {
    await().untilAsserted(() -> assertThat(figure(name)).as(name).isEqualTo(expected));
  }

  final void awaitAtLeast(String name, long least) {
    await().untilAsserted(() -> assertThat(figure(name)).as(name).isGreaterThanOrEqualTo(least));
  }

  final Object invoke(String operation, Object... arguments) throws JMException {
    return JMX.invoke(bean(), operation, arguments, null);
  }

  final List<String> advice() throws JMException {
    return List.of((String[]) JMX.getAttribute(bean(), "Advice"));
  }

  final void awaitAdvice(String... parts) {
    await()
        .untilAsserted(
            () -> assertThat(advice()).anySatisfy(line -> assertThat(line).contains(parts)));
  }

  /** Counts the pool's sessions as the database sees them. */
  final long backends(String condition) {
    return postgres.number(
        Postgres.USER,
        "select count(*) from pg_stat_activity where application_name = '%s' and %s"
            .formatted(poolName, condition));
  }

  static ConditionFactory await() {
    return Awaitility.await()
        .atMost(PATIENCE)
        .pollDelay(Duration.ZERO)
        .pollInterval(Duration.ofMillis(10))
        .pollInSameThread();
  }
}
