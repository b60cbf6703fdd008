package io.cistern.compat.frameworks;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.CisternDataSource;
import io.cistern.Figure;
import io.cistern.SessionContext;
import io.cistern.SessionContextProvider;
import io.cistern.testkit.Sql;
import jakarta.persistence.EntityManager;
import jakarta.persistence.EntityManagerFactory;
import jakarta.persistence.Persistence;
import jakarta.persistence.PersistenceException;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.Map;
import org.hibernate.Session;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class JpaTest extends FrameworkCase {
  private static final String TEXTS = "select text from note order by text";

  @ParameterizedTest
  @CsvSource({"hibernate, org.hibernate", "eclipselink, org.eclipse.persistence"})
  void storesQueriesAndRollsBack(String unit, String providerPackage) {
    EntityManagerFactory factory =
        Persistence.createEntityManagerFactory(
            unit, Map.of("jakarta.persistence.nonJtaDataSource", pool));
    try (factory) {
      assertThat(factory.getClass().getName()).startsWith(providerPackage);
      Note first = new Note("first");
      factory.runInTransaction(
          manager -> {
            manager.persist(first);
            manager.persist(new Note("second"));
          });
      factory.runInTransaction(manager -> manager.find(Note.class, first.id).text = "edited");
      try (EntityManager manager = factory.createEntityManager()) {
        String query = "select n.text from Note n order by n.text";
        assertThat(manager.createQuery(query, String.class).getResultList())
            .containsExactly("edited", "second");

        manager.getTransaction().begin();
        manager.persist(new Note("rolled back"));
        manager.flush();
        manager.getTransaction().rollback();
      }
      assertCommitThrowsAfterAHiddenError(factory);
    }
    assertThat(stored(TEXTS)).containsExactly("edited", "second");
    assertThat(pool.statistics().get(Figure.PINS)).isZero();
  }

  public static final class Tenants implements SessionContextProvider {
    static final ThreadLocal<String> CURRENT = new ThreadLocal<>();

    @Override
    public SessionContext context() {
      String tenant = CURRENT.get();
      return tenant == null
          ? SessionContext.empty()
          : SessionContext.empty().withSetting("app.tenant", tenant);
    }
  }

  @ParameterizedTest
  @ValueSource(strings = {"hibernate", "eclipselink"})
  void aContextProviderReachesQueriesInAndOutsideTransactions(String unit) {
    String query = "select current_setting('app.tenant')";
    try (CisternDataSource tenants =
            pool.toBuilder()
                .poolName(database)
                .contextProviderClass(Tenants.class.getName())
                .build();
        EntityManagerFactory factory =
            Persistence.createEntityManagerFactory(
                unit, Map.of("jakarta.persistence.nonJtaDataSource", tenants))) {
      for (String tenant : List.of("a", "b")) {
        Tenants.CURRENT.set(tenant);
        Object within =
            factory.callInTransaction(own -> own.createNativeQuery(query).getSingleResult());
        assertThat(within).isEqualTo(tenant);
        try (EntityManager manager = factory.createEntityManager()) {
          assertThat(manager.createNativeQuery(query).getSingleResult()).isEqualTo(tenant);
        }
      }
    }
  }

  /** The provider never sees the error, so only the pool can stop the commit. */
  private static void assertCommitThrowsAfterAHiddenError(EntityManagerFactory factory) {
    try (EntityManager manager = factory.createEntityManager()) {
      manager.getTransaction().begin();
      manager.persist(new Note("lost"));
      manager.flush();
      // EclipseLink's runWithConnection passes null for a data source's connection.
      Connection connection =
          manager instanceof Session hibernate
              ? hibernate.doReturningWork(own -> own)
              : manager.unwrap(Connection.class);
      assertThatThrownBy(() -> Sql.execute(connection, "select 1 / 0"))
          .isInstanceOf(SQLException.class);
      assertThatThrownBy(manager.getTransaction()::commit)
          .isInstanceOf(PersistenceException.class)
          .hasStackTraceContaining("rolled back, not committed");
    }
  }
}
