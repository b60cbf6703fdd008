package io.cistern;

import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.junit.jupiter.params.provider.Arguments.arguments;

import java.util.ArrayList;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;

/** The pool's promises, in every combination of the settings that choose a path through it. */
@Tag("full")
class PromiseTest extends PromiseSuite {
  private static Stream<Setup> setups() {
    List<Setup> all = new ArrayList<>();
    for (String mode : List.of("session", "transaction")) {
      for (String reset : List.of("auto", "always", "never")) {
        for (String proxy : List.of("auto", "session", "transaction")) {
          for (boolean replica : List.of(false, true)) {
            all.add(new Setup(mode, reset, proxy, replica, false));
            all.add(new Setup(mode, reset, proxy, replica, true));
          }
        }
      }
    }
    return all.stream();
  }

  /** Every choice of the three modes, with a replica and managed use taking turns. */
  static Stream<Setup> sample() {
    List<Setup> all = setups().toList();
    return all.stream()
        .filter(setup -> all.indexOf(setup) % 4 == all.indexOf(setup) / 4 % 4)
        .filter(setup -> !setup.isRefused());
  }

  static Stream<Setup> theRest() {
    List<Setup> sample = sample().toList();
    return setups().filter(setup -> !setup.isRefused() && !sample.contains(setup));
  }

  static Stream<Setup> refused() {
    return setups().filter(Setup::isRefused);
  }

  @ParameterizedTest
  @MethodSource("refused")
  void aResetThatCouldReachAnotherSessionIsRefused(Setup setup) {
    assertThatThrownBy(() -> open(setup).borrow())
        .hasMessageContainingAll("sessionReset=always", "proxyMode=transaction");
  }

  @ParameterizedTest
  @MethodSource("sample")
  void everyPromiseHolds(Setup setup) throws Exception {
    checkPromises(setup);
  }

  @Tag("long")
  @ParameterizedTest
  @MethodSource("theRest")
  void everyPromiseHoldsInEveryOtherCombination(Setup setup) throws Exception {
    checkPromises(setup);
  }

  /** Each mode, plain and managed, with a replica and a pooler's rules taking turns. */
  private static Stream<Setup> few() {
    return Stream.of(
        new Setup("session", "auto", "auto", true, false),
        new Setup("transaction", "auto", "auto", false, true),
        new Setup("transaction", "auto", "transaction", false, true));
  }

  static Stream<Arguments> wrapped() {
    return Stream.of(Way.P6SPY, Way.AWS, Way.UNNAMED, Way.HIDING)
        .flatMap(way -> few().map(setup -> arguments(way, setup)));
  }

  @ParameterizedTest
  @MethodSource("wrapped")
  void everyPromiseHoldsBehindAWrappingDriver(Way wrapper, Setup setup) throws Exception {
    way = wrapper;
    checkPromises(setup);
  }

  @ParameterizedTest
  @MethodSource("few")
  void everyPromiseHoldsWhereTheHostWithholdsAll(Setup setup) throws Exception {
    database = Host.createDatabase(POSTGRES);
    replicaDatabase = Host.createDatabase(POSTGRES);
    checkPromises(setup);
  }
}
