package io.cistern.arquillian.app;

import jakarta.ejb.LocalBean;
import jakarta.ejb.Stateless;
import jakarta.ejb.TransactionAttribute;
import jakarta.ejb.TransactionAttributeType;
import java.sql.SQLException;

/** Transactions that the EJB container demarcates. */
@Stateless
@LocalBean
public class EjbDemarcation implements Demarcation {

  @Override
  @TransactionAttribute(TransactionAttributeType.REQUIRED)
  public void required(Work work) throws SQLException {
    work.run();
  }

  @Override
  @TransactionAttribute(TransactionAttributeType.REQUIRES_NEW)
  public void requiresNew(Work work) throws SQLException {
    work.run();
  }

  @Override
  @TransactionAttribute(TransactionAttributeType.MANDATORY)
  public void mandatory(Work work) throws SQLException {
    work.run();
  }

  @Override
  @TransactionAttribute(TransactionAttributeType.SUPPORTS)
  public void supports(Work work) throws SQLException {
    work.run();
  }

  @Override
  @TransactionAttribute(TransactionAttributeType.NOT_SUPPORTED)
  public void notSupported(Work work) throws SQLException {
    work.run();
  }

  @Override
  @TransactionAttribute(TransactionAttributeType.NEVER)
  public void never(Work work) throws SQLException {
    work.run();
  }
}
