package io.cistern.arquillian.app;

import java.sql.SQLException;

/** One method for each transaction attribute. */
public interface Demarcation {
  void required(Work work) throws SQLException;

  void requiresNew(Work work) throws SQLException;

  void mandatory(Work work) throws SQLException;

  void supports(Work work) throws SQLException;

  void notSupported(Work work) throws SQLException;

  void never(Work work) throws SQLException;
}
