package io.cistern.system;

import static io.cistern.testkit.demo.BankDatabases.BOTH;
import static io.cistern.testkit.demo.BankDatabases.CHECKING;
import static io.cistern.testkit.demo.BankDatabases.OWNER;
import static org.assertj.core.api.Assertions.assertThat;

import io.cistern.testkit.Sql;
import java.sql.SQLException;
import java.util.Base64;
import javax.sql.XAConnection;
import javax.transaction.xa.XAException;
import javax.transaction.xa.XAResource;
import javax.transaction.xa.Xid;
import org.postgresql.xa.PGXADataSource;

/** Makes a halted server's branches look as its own XA data source would have left them. */
final class DriverBranches {
  private DriverBranches() {}

  /**
   * Has the driver's XA find each branch, roll it back, and prepare the same work under its Xid.
   */
  static void replace(Stranded transfer, Rig rig) throws SQLException, XAException {
    int replaced = 0;
    for (String database : BOTH) {
      PGXADataSource source = new PGXADataSource();
      source.setUrl(rig.postgres.url(database));
      XAConnection connection = source.getXAConnection(OWNER, rig.databases.password(OWNER));
      try {
        XAResource driver = connection.getXAResource();
        for (Xid xid : driver.recover(XAResource.TMSTARTRSCAN)) {
          String global = Base64.getEncoder().encodeToString(xid.getGlobalTransactionId());
          if (transfer.branches().stream().anyMatch(id -> id.contains("_" + global + "_"))) {
            driver.rollback(xid);
            driver.start(xid, XAResource.TMNOFLAGS);
            Sql.execute(
                connection.getConnection(), work(transfer.order(), database.equals(CHECKING)));
            driver.end(xid, XAResource.TMSUCCESS);
            driver.prepare(xid);
            replaced++;
          }
        }
      } finally {
        connection.close();
      }
    }
    assertThat(replaced).as("branches prepared by the driver").isEqualTo(transfer.stop().prepared);
  }

  private static String[] work(Order order, boolean debit) {
    String account = debit ? order.from() : order.to();
    String amount = (debit ? "-" : "") + order.amount();
    return new String[] {
      "update account set balance = balance + %s where id = '%s'".formatted(amount, account),
      "insert into entry values ('%s', %s, '%s', %s)".formatted(order.id(), debit, account, amount)
    };
  }
}
