package io.cistern.arquillian;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowable;

import io.cistern.arquillian.app.CdiDemarcation;
import io.cistern.arquillian.app.Database;
import io.cistern.arquillian.app.Demarcation;
import io.cistern.arquillian.app.EjbDemarcation;
import io.cistern.arquillian.app.Jta;
import io.cistern.arquillian.app.Note;
import io.cistern.arquillian.app.Pool;
import io.cistern.arquillian.app.Work;
import io.cistern.arquillian.stage.Wars;
import jakarta.enterprise.inject.spi.CDI;
import java.sql.Connection;
import java.sql.SQLException;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.concurrent.atomic.AtomicReference;
import org.jboss.arquillian.container.test.api.Deployment;
import org.jboss.shrinkwrap.api.spec.WebArchive;
import org.junit.jupiter.api.Test;

/** Plain JDBC under each transaction attribute, of an EJB and of {@code @Transactional}. */
class AttributesIT extends InContainer {
  private enum Outcome {
    /** The row lasts only if the caller's transaction commits. */
    JOINS_THE_CALLER,
    /** The row lasts unless the method throws. */
    OWN_TRANSACTION,
    /** The row lasts, whatever happens. */
    AUTOCOMMIT,
    /** The method is not run. */
    REFUSED
  }

  private interface Attribute {
    void run(Demarcation bean, Work work) throws SQLException;
  }

  @Deployment
  static WebArchive war() {
    return Wars.named(
        "attributes",
        InContainer.class,
        Demarcation.class,
        EjbDemarcation.class,
        CdiDemarcation.class,
        Work.class);
  }

  @Test
  void requiredJoinsTheCallerOrBeginsItsOwn() throws Exception {
    check(Demarcation::required, Outcome.OWN_TRANSACTION, Outcome.JOINS_THE_CALLER);
  }

  @Test
  void requiresNewAlwaysBeginsItsOwn() throws Exception {
    check(Demarcation::requiresNew, Outcome.OWN_TRANSACTION, Outcome.OWN_TRANSACTION);
  }

  @Test
  void mandatoryJoinsTheCallerOrIsRefused() throws Exception {
    check(Demarcation::mandatory, Outcome.REFUSED, Outcome.JOINS_THE_CALLER);
  }

  @Test
  void supportsJoinsTheCallerOrAutocommits() throws Exception {
    check(Demarcation::supports, Outcome.AUTOCOMMIT, Outcome.JOINS_THE_CALLER);
  }

  @Test
  void notSupportedAlwaysAutocommits() throws Exception {
    check(Demarcation::notSupported, Outcome.AUTOCOMMIT, Outcome.AUTOCOMMIT);
  }

  @Test
  void neverAutocommitsOrIsRefused() throws Exception {
    check(Demarcation::never, Outcome.AUTOCOMMIT, Outcome.REFUSED);
  }

  @Test
  void aMethodThatReturnsWithItsHandleOpenStillCommits() throws Exception {
    for (Demarcation bean : beans()) {
      String row = Note.unique();
      AtomicReference<Connection> unclosed = new AtomicReference<>();
      bean.required(
          () -> {
            unclosed.set(Pool.A.connect());
            Note.insert(unclosed.get(), row);
          });
      assertThat(Database.A.has(row)).isTrue();
      unclosed.get().close();
      Pool.A.awaitNothingInUse();
    }
  }

  private void check(Attribute attribute, Outcome alone, Outcome inATransaction) throws Exception {
    for (Demarcation bean : beans()) {
      for (boolean throwing : new boolean[] {false, true}) {
        String kind = (bean instanceof EjbDemarcation ? "EJB" : "CDI") + ", throwing " + throwing;

        String row = call(attribute, bean, throwing, alone);
        assertThat(Database.A.has(row)).as(kind).isEqualTo(lasts(alone, throwing));

        Jta.begin();
        Pool.A.insert(note + "caller");
        row = call(attribute, bean, throwing, inATransaction);
        if (inATransaction == Outcome.JOINS_THE_CALLER && !throwing) {
          assertThat(Pool.A.query("select count(*) from note where id = '" + row + "'"))
              .isEqualTo("1");
        }
        Jta.rollback();
        assertThat(Database.A.has(row)).as(kind).isEqualTo(lasts(inATransaction, throwing));
        assertThat(Database.A.has(note)).as(kind).isFalse();
        Pool.A.awaitNothingInUse();
      }
    }
  }

  private static List<Demarcation> beans() {
    return List.of(
        CDI.current().select(EjbDemarcation.class).get(),
        CDI.current().select(CdiDemarcation.class).get());
  }

  private static String call(
      Attribute attribute, Demarcation bean, boolean throwing, Outcome outcome) {
    String row = Note.unique();
    AtomicBoolean inserted = new AtomicBoolean();
    Work work =
        () -> {
          Pool.A.insert(row);
          inserted.set(true);
          if (throwing) {
            throw new IllegalStateException("thrown on purpose");
          }
        };
    Throwable failure = catchThrowable(() -> attribute.run(bean, work));
    assertThat(inserted.get()).as("ran; %s", failure).isEqualTo(outcome != Outcome.REFUSED);
    assertThat(failure != null).as("%s", failure).isEqualTo(throwing || outcome == Outcome.REFUSED);
    return row;
  }

  private static boolean lasts(Outcome outcome, boolean throwing) {
    return outcome == Outcome.AUTOCOMMIT || (outcome == Outcome.OWN_TRANSACTION && !throwing);
  }
}
