package io.cistern.config;

import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A database's address, with the login taken out. Drivers log their URL, and most let a login in it
 * override the one that they are given, which would run every mapped caller as the default user.
 *
 * <p>No message from here quotes the URL: in a malformed one, the password can be anywhere.
 */
public final class JdbcUrl {
  private static final Pattern JDBC = Pattern.compile("(?i)jdbc:[\\w.-]++:.+");
  private static final Pattern SUBPROTOCOLS = Pattern.compile("^(?:[\\w.-]++:)++");
  private static final Pattern LOGIN =
      Pattern.compile(
          "(?i)([?&])(user|password)=([^&]*+)|;(user|password)=(?:\\{((?:[^}]++|\\}\\})*+)\\}|([^;]*+))");
  private static final Pattern NEXT_URL =
      Pattern.compile("(?i)(?:[,;][\\s\\h]*+|[\\s\\h]++)(?=jdbc:|postgres(?:ql)?://)");

  private final String forDriver;
  private final Map<String, String> parameters;
  private final String user;
  private final String password;
  private final String label;
  private final int hostCount;

  /** Takes the login from the parameters named user and password. */
  JdbcUrl(String forDriver, Map<String, String> parameters, String label, int hostCount) {
    Map<String, String> rest = new LinkedHashMap<>(parameters);
    this.user = Objects.requireNonNullElse(rest.remove("user"), "");
    this.password = Objects.requireNonNullElse(rest.remove("password"), "");
    this.parameters = Collections.unmodifiableMap(rest);
    this.forDriver = forDriver;
    this.label = label;
    this.hostCount = hostCount;
  }

  static JdbcUrl parse(String typed) {
    String text = Text.unquote(typed);
    if (text.chars().anyMatch(Character::isISOControl)) {
      throw new IllegalArgumentException("has a line end or a control character inside it.");
    }
    if (NEXT_URL.matcher(text).find()) {
      throw new IllegalArgumentException(
          "holds several URLs. List the hosts in one: jdbc:postgresql://a:5432,b:5432/bank.");
    }
    if (PostgresUrl.accepts(text)) {
      PostgresUrl.Parts parts = PostgresUrl.parse(text);
      return new JdbcUrl(parts.forDriver(), parts.parameters(), parts.label(), parts.hostCount());
    }
    if (!JDBC.matcher(text).matches()) {
      throw new IllegalArgumentException(
          "must start with jdbc:, postgres:// or postgresql://, as in"
              + " jdbc:postgresql://localhost:5432/bank.");
    }
    JdbcUrl url = ofAnotherDriver("jdbc:" + text.substring("jdbc:".length()));
    if (url.names("cistern") || ForwardingUrl.accepts(text)) {
      throw new IllegalArgumentException(
          "leads to another pool, but a pool needs the database's own URL. Only CisternDriver and"
              + " the setters of a CisternDataSource take jdbc:cistern:.");
    }
    return url;
  }

  static List<JdbcUrl> parseAll(String typed) {
    return NEXT_URL.splitAsStream(Text.unquote(typed)).map(JdbcUrl::parse).toList();
  }

  private static JdbcUrl ofAnotherDriver(String text) {
    // Of the drivers that take ?name=value, only these decode it.
    boolean encoded = text.contains(":mysql:") || text.contains(":postgresql:");
    Map<String, String> login = new LinkedHashMap<>();
    StringBuilder rest = new StringBuilder();
    Matcher match = LOGIN.matcher(text);
    while (match.find()) {
      if (match.group(1) != null) {
        UrlParameters.put(
            login,
            Text.fold(match.group(2)),
            encoded ? UrlParameters.decode(match.group(3)) : match.group(3));
      } else {
        String value = match.group(5) != null ? match.group(5).replace("}}", "}") : match.group(6);
        UrlParameters.put(login, Text.fold(match.group(4)), value);
      }
      match.appendReplacement(rest, "?".equals(match.group(1)) ? "?" : "");
    }
    String url = match.appendTail(rest).toString().replace("?&", "?").replaceFirst("\\?$", "");
    String address = Secrets.mask(url).substring("jdbc:".length()).split("[?;]", 2)[0];
    String label = address.replaceFirst("^.*@(//)?|^.*?//", "");
    return new JdbcUrl(url, login, label, label.split("/", 2)[0].split(",", -1).length);
  }

  /** Returns the {@code jdbc:} form. For PostgreSQL it holds no secret; for others it may. */
  public String forDriver() {
    return forDriver;
  }

  /**
   * Returns a URL with which one could connect again, given the login. PostgreSQL's secret
   * parameters are left out, and other drivers' are masked.
   */
  public String withoutSecrets() {
    Map<String, String> harmless = new LinkedHashMap<>(parameters);
    harmless.keySet().removeIf(Secrets::isSecretName);
    return isPostgres() ? withQuery(harmless) : Secrets.mask(forDriver);
  }

  /**
   * Returns a URL for another data source: all but the login. Only PostgreSQL's can take the driver
   * properties too.
   */
  public String whole(Map<String, String> driverProperties) {
    Map<String, String> all = new LinkedHashMap<>(parameters);
    all.putAll(driverProperties);
    return isPostgres() ? withQuery(all) : forDriver;
  }

  private String withQuery(Map<String, String> query) {
    StringBuilder url = new StringBuilder(forDriver);
    query.forEach(
        (name, value) -> {
          url.append(url.indexOf("?") < 0 ? '?' : '&').append(name).append('=');
          url.append(URLEncoder.encode(value, StandardCharsets.UTF_8));
        });
    return url.toString();
  }

  /** Returns the driver properties that were taken out, decoded, without user and password. */
  public Map<String, String> parameters() {
    return parameters;
  }

  public boolean isPostgres() {
    return forDriver.startsWith(PostgresUrl.PREFIX);
  }

  /** Tells whether one of the drivers that the URL names, wrappers included, has that prefix. */
  public boolean names(String subprotocol) {
    return SUBPROTOCOLS
        .matcher(forDriver)
        .results()
        .anyMatch(all -> all.group().contains(":" + subprotocol + ":"));
  }

  /** Returns the name of the driver that takes it, such as {@code postgresql}. */
  String driver() {
    return forDriver.split(":", 3)[1];
  }

  /** Returns a parameter that was left in the URL, where it outranks the driver's properties. */
  public @Nullable String inline(String name) {
    Matcher match = Pattern.compile("[?&]" + Pattern.quote(name) + "=([^&]*+)").matcher(forDriver);
    return match.find() ? match.group(1) : null;
  }

  public int hostCount() {
    return hostCount;
  }

  /** Returns {@code host:port/database}, or the nearest that this kind of URL has. */
  public String label() {
    return label;
  }

  String user() {
    return user;
  }

  String password() {
    return password;
  }

  /** Tells whether the driver will still find a login before the host, which is not taken out. */
  boolean keepsALogin() {
    String address = forDriver.split("[?;]", 2)[0];
    return !Secrets.foundIn(address).isEmpty();
  }

  List<String> secrets() {
    List<String> secrets = new ArrayList<>(Secrets.foundIn(forDriver));
    secrets.add(password);
    parameters.forEach(
        (name, value) -> {
          if (Secrets.isSecretName(name)) {
            secrets.add(value);
          }
        });
    return secrets;
  }

  @Override
  public boolean equals(@Nullable Object other) {
    return other instanceof JdbcUrl that
        && forDriver.equals(that.forDriver)
        && parameters.equals(that.parameters)
        && user.equals(that.user)
        && password.equals(that.password);
  }

  @Override
  public int hashCode() {
    return forDriver.hashCode();
  }

  /** Returns the address without login or parameters. */
  @Override
  public String toString() {
    return Secrets.mask(forDriver).split("[?;]", 2)[0];
  }
}
