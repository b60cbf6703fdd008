package io.cistern.arquillian.app;

import jakarta.enterprise.context.ApplicationScoped;
import jakarta.transaction.Transactional;
import jakarta.transaction.Transactional.TxType;
import java.sql.SQLException;

/** Transactions that the {@code @Transactional} interceptors demarcate. */
@ApplicationScoped
public class CdiDemarcation implements Demarcation {

  @Override
  @Transactional(TxType.REQUIRED)
  public void required(Work work) throws SQLException {
    work.run();
  }

  @Override
  @Transactional(TxType.REQUIRES_NEW)
  public void requiresNew(Work work) throws SQLException {
    work.run();
  }

  @Override
  @Transactional(TxType.MANDATORY)
  public void mandatory(Work work) throws SQLException {
    work.run();
  }

  @Override
  @Transactional(TxType.SUPPORTS)
  public void supports(Work work) throws SQLException {
    work.run();
  }

  @Override
  @Transactional(TxType.NOT_SUPPORTED)
  public void notSupported(Work work) throws SQLException {
    work.run();
  }

  @Override
  @Transactional(TxType.NEVER)
  public void never(Work work) throws SQLException {
    work.run();
  }
}
