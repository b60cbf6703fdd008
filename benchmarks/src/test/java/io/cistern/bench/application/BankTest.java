package io.cistern.bench.application;

import static org.assertj.core.api.Assertions.assertThatThrownBy;

import io.cistern.bench.pools.Contender;
import io.cistern.bench.pools.Lender;
import io.cistern.bench.pools.Login;
import io.cistern.testkit.Postgres;
import io.cistern.testkit.Sql;
import java.sql.Connection;
import java.sql.SQLException;
import org.junit.jupiter.api.Test;

class BankTest {
  @Test
  void depositsPassTheAuditAndALostOneFailsIt() throws SQLException {
    Postgres postgres = Postgres.shared();
    Login login = Login.of(postgres, postgres.createDatabase());
    try (Connection auditor = login.connect();
        Lender lender = Contender.CISTERN.open(login, 1);
        Bank bank = new Bank(lender.dataSource())) {
      Ledger.install(auditor);
      bank.deposit();
      bank.deposit();

      Ledger.check(auditor, bank.deposits());
      assertThatThrownBy(() -> Ledger.check(auditor, 3)).hasMessageContaining("2 recorded");
      Sql.execute(auditor, "update teller set balance = 0");
      assertThatThrownBy(() -> Ledger.check(auditor, 2)).hasMessageContaining("teller balances");
    }
  }
}
