package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.app.Units;
import io.cistern.arquillian.stage.Wars;
import jakarta.enterprise.inject.spi.CDI;
import jakarta.persistence.EntityManager;
import java.util.List;
import java.util.Map;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** What must hold for container-managed JPA, whichever the provider. */
abstract class JpaContract extends InContainer {
  private Units units;

  @BeforeEach
  void findTheUnits() {
    units = CDI.current().select(Units.class).get();
  }

  static WebArchive war(String name, String provider, Map<String, String> properties) {
    WebArchive war = Wars.named(name, InContainer.class, JpaContract.class, Units.class);
    return Wars.withUnits(war, provider, properties, Pool.A, Pool.B, Pool.MULTIPLEXED);
  }

  /** The package that the provider's classes are in. */
  abstract String providerPackage();

  @Test
  void twoUnitsCommitTogether() throws Exception {
    Jta.begin();
    units.onA().persist(new Note(note));
    units.onB().persist(new Note(note));
    assertThat(units.onA().getDelegate().getClass().getName()).startsWith(providerPackage());
    Jta.commit();

    assertThat(Database.A.has(note)).isTrue();
    assertThat(Database.B.has(note)).isTrue();
    assertThat(units.onB().find(Note.class, note).getId()).isEqualTo(note);
    Pool.A.awaitNothingInUse();
    Pool.B.awaitNothingInUse();
  }

  @Test
  void aFlushThatFailsInOneUnitRollsBackTheOther() throws Exception {
    Pool.B.insert(note);
    Jta.begin();
    units.onA().persist(new Note(note));
    units.onA().flush();
    units.onB().persist(new Note(note));

    assertCommitRollsBack();
    assertThat(Database.A.has(note)).isFalse();
  }

  @Test
  void jpaAndJdbcShareATransactionInEitherPoolMode() throws Exception {
    for (Pool pool : List.of(Pool.A, Pool.MULTIPLEXED)) {
      EntityManager entities = pool == Pool.A ? units.onA() : units.onMultiplexed();
      Jta.begin();
      entities.persist(new Note(note + "jpa"));
      entities.flush();
      pool.insert(note + "jdbc");
      assertThat(entities.find(Note.class, note + "jdbc")).isNotNull();
      assertThat(pool.query("select count(*) from note where id like '" + note + "%'"))
          .isEqualTo("2");
      Jta.rollback();

      assertThat(Database.A.has(note)).isFalse();
      pool.awaitNothingInUse();
    }
  }

  @Test
  void jpaCommitsInTransactionModeWithoutPinning() throws Exception {
    Pool.MULTIPLEXED.query("select 1");
    long pins = Pool.MULTIPLEXED.figure("Pins");
    Jta.begin();
    units.onMultiplexed().persist(new Note(note));
    units.onB().persist(new Note(note));
    Jta.commit();

    assertThat(units.onMultiplexed().find(Note.class, note)).isNotNull();
    assertThat(Database.B.has(note)).isTrue();
    assertThat(Pool.MULTIPLEXED.figure("Pins")).isEqualTo(pins);
    Pool.MULTIPLEXED.awaitNothingInUse();
  }
}
