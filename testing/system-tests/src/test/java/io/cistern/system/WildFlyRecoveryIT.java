package io.cistern.system;

import io.cistern.testkit.server.ServerKind;
import org.junit.jupiter.api.Tag;

@Tag("full")
class WildFlyRecoveryIT extends RecoveryContract {
  WildFlyRecoveryIT() {
    super(ServerKind.WILDFLY_39);
  }
}
