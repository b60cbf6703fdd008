package io.cistern.compat.plain;

import io.cistern.CisternDataSource;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.sql.Connection;
import java.sql.Statement;
import javax.management.MBeanAttributeInfo;
import javax.management.MBeanServer;
import javax.management.ObjectName;

/** Goes down the paths that load more classes than a first query does. */
public class WholeApi {
  public static void main(String[] args) throws Exception {
    try (CisternDataSource pool =
        CisternDataSource.builder()
            .propertiesFile(Path.of(args[0]))
            .poolName("alone")
            .poolMode("transaction")
            .sessionReset("always")
            .build()) {
      pool.inTransaction(
          connection -> {
            try (Statement statement = connection.createStatement()) {
              return statement.execute("select 1");
            }
          });
      try (Connection connection = pool.getConnection()) {
        connection.setAutoCommit(false);
        connection.setSavepoint();
        System.out.println(pool.control().holders());
        connection.abort(Runnable::run);
      }
      System.out.println(pool.control().advice() + " " + pool.control().branchesInDoubt());
      MBeanServer beans = ManagementFactory.getPlatformMBeanServer();
      ObjectName name = new ObjectName("io.cistern:type=Pool,name=alone");
      for (MBeanAttributeInfo attribute : beans.getMBeanInfo(name).getAttributes()) {
        System.out.println(
            attribute.getName() + "=" + beans.getAttribute(name, attribute.getName()));
      }
      // Frameworks reflect on the data source and on its handles.
      System.out.println(pool.getClass().getDeclaredMethods().length);
      try (Connection connection = pool.getConnection()) {
        System.out.println(connection.getClass().getMethods().length);
      }
    }
  }
}
