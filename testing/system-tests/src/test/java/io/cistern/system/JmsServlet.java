package io.cistern.system;

import jakarta.jms.ConnectionFactory;
import jakarta.jms.DeliveryMode;
import jakarta.jms.JMSConsumer;
import jakarta.jms.JMSContext;
import jakarta.jms.JMSException;
import jakarta.jms.Message;
import jakarta.jms.Queue;
import jakarta.jms.QueueBrowser;
import jakarta.servlet.ServletException;
import jakarta.servlet.annotation.WebServlet;
import jakarta.servlet.http.HttpServlet;
import jakarta.servlet.http.HttpServletRequest;
import jakarta.servlet.http.HttpServletResponse;
import jakarta.transaction.UserTransaction;
import java.lang.management.ManagementFactory;
import java.sql.Connection;
import java.sql.PreparedStatement;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Enumeration;
import java.util.List;
import javax.management.JMException;
import javax.management.ObjectName;
import javax.management.openmbean.CompositeData;
import javax.naming.InitialContext;
import javax.naming.NamingException;
import javax.sql.DataSource;

/** Writes a row and a message in one transaction. It is deployed alone, as one class file. */
@WebServlet("/*")
@SuppressWarnings("BanJNDI") // The names are constants.
public class JmsServlet extends HttpServlet {
  static final String POOL = "items";
  static final String FACTORY = "jms/factory";
  static final String QUEUE = "jms/items";

  private static final long serialVersionUID = 1;
  private static final long PATIENCE_MILLIS = 60_000;

  @Override
  protected void doPost(HttpServletRequest request, HttpServletResponse response)
      throws ServletException {
    String id = request.getParameter("id");
    try {
      List<String> lines =
          switch (request.getPathInfo()) {
            case "/commit" -> commit(id, Boolean.parseBoolean(request.getParameter("queueFirst")));
            case "/browse" -> browse();
            case "/receive" -> receiveThrough(id);
            case "/openmq-prepared" -> preparedInOpenMq();
            default -> throw new IllegalArgumentException(request.getPathInfo());
          };
      lines.forEach(response.getWriter()::println);
    } catch (Exception e) {
      throw new ServletException(e);
    }
  }

  private static List<String> commit(String id, boolean queueFirst) throws Exception {
    UserTransaction transaction = InitialContext.doLookup("java:comp/UserTransaction");
    transaction.begin();
    try {
      if (queueFirst) {
        send(id);
        insert(id);
      } else {
        insert(id);
        send(id);
      }
    } catch (Exception e) {
      transaction.rollback();
      throw e;
    }
    transaction.commit();
    return List.of(id);
  }

  private static void insert(String id) throws NamingException, SQLException {
    DataSource source = InitialContext.doLookup("jdbc/" + POOL);
    try (Connection connection = source.getConnection();
        PreparedStatement statement = connection.prepareStatement("insert into item values (?)")) {
      statement.setString(1, id);
      statement.executeUpdate();
    }
  }

  private static void send(String id) throws NamingException {
    try (JMSContext context = connect()) {
      context.createProducer().setDeliveryMode(DeliveryMode.PERSISTENT).send(queue(), id);
    }
  }

  private static List<String> browse() throws NamingException, JMSException {
    List<String> ids = new ArrayList<>();
    try (JMSContext context = connect();
        QueueBrowser browser = context.createBrowser(queue())) {
      for (Enumeration<?> all = browser.getEnumeration(); all.hasMoreElements(); ) {
        ids.add(((Message) all.nextElement()).getBody(String.class));
      }
    }
    return ids;
  }

  /** Stops at a known last message, since an empty queue shows only by a timeout. */
  private static List<String> receiveThrough(String last) throws NamingException {
    List<String> ids = new ArrayList<>();
    try (JMSContext context = connect();
        JMSConsumer consumer = context.createConsumer(queue())) {
      for (String id;
          !ids.contains(last)
              && (id = consumer.receiveBody(String.class, PATIENCE_MILLIS)) != null; ) {
        ids.add(id);
      }
    }
    return ids;
  }

  /** No asadmin command lists the broker's branches. */
  private static List<String> preparedInOpenMq() throws JMException {
    ObjectName name =
        new ObjectName("com.sun.messaging.jms.server:type=TransactionManager,subtype=Monitor");
    CompositeData[] transactions =
        (CompositeData[])
            ManagementFactory.getPlatformMBeanServer()
                .invoke(name, "getTransactionInfo", new Object[0], new String[0]);
    List<String> xids = new ArrayList<>();
    for (int i = 0; transactions != null && i < transactions.length; i++) {
      if ("PREPARED".equals(transactions[i].get("StateLabel"))) {
        xids.add(String.valueOf(transactions[i].get("XID")));
      }
    }
    return xids;
  }

  private static JMSContext connect() throws NamingException {
    return InitialContext.<ConnectionFactory>doLookup(FACTORY).createContext();
  }

  private static Queue queue() throws NamingException {
    return InitialContext.doLookup(QUEUE);
  }
}
