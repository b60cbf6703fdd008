package io.cistern.arquillian.app;

import java.sql.SQLException;

/** What a test has a bean do within the bean's transaction attribute. */
public interface Work {
  void run() throws SQLException;
}
