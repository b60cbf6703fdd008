package io.cistern.system;

import io.cistern.testkit.server.ServerKind;

class PayaraRecoveryIT extends RecoveryContract {
  PayaraRecoveryIT() {
    super(ServerKind.PAYARA_MICRO_6);
  }
}
