package io.cistern.pool;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.locks.LockSupport;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class WaiterTest {
  private final Waiter<Slot> waiter = new Waiter<>(0);

  @AfterEach
  void useUpThePermit() {
    LockSupport.parkNanos(1);
  }

  private boolean napsAfterAFutileLook() {
    waiter.listen();
    return waiter.startNap();
  }

  @Test
  void aWaiterThatNobodyWokeCanBeWoken() {
    assertThat(napsAfterAFutileLook()).isFalse();
    assertThat(waiter.woken).isFalse();
  }

  @Test
  void repeatedFutileWakeUpsTurnWakeUpsOffForOneNapEach() {
    for (int i = 1; i < Waiter.FUTILE_BEFORE_A_NAP; i++) {
      waiter.wake();
      assertThat(napsAfterAFutileLook()).isFalse();
    }
    for (int i = 0; i < 2; i++) {
      waiter.wake();
      assertThat(napsAfterAFutileLook()).isTrue();
      assertThat(waiter.woken).isTrue();

      assertThat(napsAfterAFutileLook()).isFalse();
      assertThat(waiter.woken).isFalse();
    }
  }
}
