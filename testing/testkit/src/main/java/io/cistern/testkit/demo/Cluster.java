package io.cistern.testkit.demo;

import static java.nio.charset.StandardCharsets.UTF_8;

import io.cistern.testkit.Ports;
import io.cistern.testkit.Postgres;
import java.net.URI;
import java.net.URISyntaxException;
import java.net.URLDecoder;
import java.sql.Connection;
import java.sql.DriverManager;
import java.sql.SQLException;
import java.util.Objects;
import java.util.StringJoiner;
import org.jspecify.annotations.Nullable;

/** A PostgreSQL server, and a login that may create roles and databases in it. */
public final class Cluster {
  private static final String FORM =
      "The database address must look like postgres://user:password@host:5432/postgres";

  private final String address;
  private final String parameters;
  private final String database;
  private final String user;
  private final String password;

  private Cluster(
      String address, String parameters, String database, String user, String password) {
    this.address = address;
    this.parameters = parameters;
    this.database = database;
    this.user = user;
    this.password = password;
  }

  public static Cluster of(Postgres postgres) {
    String address = Ports.LOOPBACK + ":" + postgres.port();
    return new Cluster(address, "", Postgres.USER, postgres.user(), postgres.password());
  }

  /** Reads a postgres:// or JDBC URL. Its errors never quote it, since it may hold a password. */
  static Cluster parse(String url, @Nullable String fallbackPassword) {
    URI uri;
    try {
      uri = new URI(url.strip().replaceFirst("^jdbc:", ""));
    } catch (URISyntaxException e) {
      throw new IllegalArgumentException(FORM + ", with special characters percent-encoded.");
    }
    if (uri.getHost() == null || !String.valueOf(uri.getScheme()).matches("postgres(ql)?")) {
      throw new IllegalArgumentException(FORM + ".");
    }
    String[] login = Objects.requireNonNullElse(uri.getRawUserInfo(), Postgres.USER).split(":", 2);
    String user = decode(login[0]);
    String password = login.length == 2 ? decode(login[1]) : fallbackPassword;
    StringJoiner others = new StringJoiner("&", "?", "").setEmptyValue("");
    for (String pair : Objects.requireNonNullElse(uri.getRawQuery(), "").split("&", -1)) {
      if (pair.startsWith("user=")) {
        user = decode(pair.substring("user=".length()));
      } else if (pair.startsWith("password=")) {
        password = decode(pair.substring("password=".length()));
      } else if (!pair.isEmpty()) {
        others.add(pair);
      }
    }
    return new Cluster(
        uri.getHost() + ":" + (uri.getPort() < 0 ? 5432 : uri.getPort()),
        others.toString(),
        uri.getRawPath().length() > 1 ? uri.getRawPath().substring(1) : Postgres.USER,
        user,
        Objects.requireNonNullElse(password, ""));
  }

  /** Returns a database's JDBC URL, without credentials. */
  public String url(String database) {
    return "jdbc:postgresql://" + address + "/" + database + parameters;
  }

  Connection connect() throws SQLException {
    return connect(database);
  }

  Connection connect(String database) throws SQLException {
    return DriverManager.getConnection(url(database), user, password);
  }

  @Override
  public String toString() {
    return user + "@" + address;
  }

  private static String decode(String text) {
    return URLDecoder.decode(text.replace("+", "%2B"), UTF_8);
  }
}
