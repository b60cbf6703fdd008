package io.cistern.config;

import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** Reads a PostgreSQL URL in the JDBC driver's form or in libpq's. */
final class PostgresUrl {
  static final String PREFIX = "jdbc:postgresql:";

  private static final Pattern SCHEME =
      Pattern.compile("(?i)(jdbc:)postgres(?:ql)?:|postgres(?:ql)?:(?=//)");
  private static final Pattern HOST =
      Pattern.compile("([\\p{L}\\p{N}._-]*+|\\[[\\w:.%]++\\])(?::(\\d{1,5}))?");
  private static final Pattern PARAMETER = Pattern.compile("([\\w.-]++)(?:=(.*))?");
  private static final String ENCODE =
      " In a user or password, write @ as %40, / as %2F, ? as %3F and & as %26.";

  /** The driver passes over names that it does not know, so libpq's would be lost. */
  private static final Map<String, String> DRIVER_NAMES =
      Map.of(
          "application_name", "ApplicationName",
          "connect_timeout", "connectTimeout",
          "channel_binding", "channelBinding",
          "gssencmode", "gssEncMode",
          "sslnegotiation", "sslNegotiation",
          "krbsrvname", "kerberosServerName",
          "require_auth", "requireAuth");

  /** The parameters include the login. */
  record Parts(String forDriver, Map<String, String> parameters, String label, int hostCount) {}

  private final Map<String, String> parameters = new LinkedHashMap<>();
  private final boolean libpq;

  private PostgresUrl(boolean libpq) {
    this.libpq = libpq;
  }

  static boolean accepts(String text) {
    return SCHEME.matcher(text).lookingAt();
  }

  static Parts parse(String text) {
    Matcher scheme = SCHEME.matcher(text);
    if (!scheme.lookingAt()) {
      throw new IllegalArgumentException("is not a PostgreSQL URL.");
    }
    return new PostgresUrl(scheme.group(1) == null).read(text.substring(scheme.end()));
  }

  private Parts read(String afterScheme) {
    String[] addressAndQuery = afterScheme.split("\\?", 2);
    String query = addressAndQuery.length > 1 ? addressAndQuery[1] : "";
    String authority = "";
    String path = addressAndQuery[0].equals("/") ? "" : addressAndQuery[0];
    if (path.startsWith("//")) {
      String[] authorityAndPath = path.substring(2).split("/", 2);
      authority = authorityAndPath[0];
      path = authorityAndPath.length > 1 ? authorityAndPath[1] : "";
    }
    // A raw / or ? in a password would make its parts pass for host, port and database.
    if (path.contains("@")
        || (path.isEmpty()
            && query.contains("@")
            && !authority.isEmpty()
            && !addressAndQuery[0].endsWith("/"))) {
      throw new IllegalArgumentException("has an @ after the host." + ENCODE);
    }
    if (path.matches(".*[/;&=].*")) {
      throw new IllegalArgumentException(
          "must have the form jdbc:postgresql://host:port/database?name=value&name=value.");
    }
    int at = authority.lastIndexOf('@');
    if (at >= 0) {
      readLogin(authority.substring(0, at));
    }
    readQuery(query);
    return assemble(authority.substring(at + 1), decode(path));
  }

  private void readLogin(String userInfo) {
    String[] login = userInfo.replace("+", "%2B").split(":", 2);
    if (!login[0].isEmpty()) {
      parameters.put("user", UrlParameters.decode(login[0]));
    }
    if (login.length > 1 && !login[1].isEmpty()) {
      parameters.put("password", UrlParameters.decode(login[1]));
    }
  }

  private void readQuery(String query) {
    for (String pair : query.replace("&amp;", "&").split("&", -1)) {
      Matcher parameter = PARAMETER.matcher(pair);
      if (parameter.matches()) {
        add(parameter.group(1), parameter.group(2) == null ? "" : decode(parameter.group(2)));
      } else if (!pair.isEmpty()) {
        throw new IllegalArgumentException("has a parameter that is not name=value." + ENCODE);
      }
    }
  }

  private void add(String name, String value) {
    String lower = name.toLowerCase(Locale.ROOT);
    switch (lower) {
      case "user", "password", "host", "port", "dbname" -> put(lower, value);
      case "pghost", "pgport", "pgdbname" -> put(lower.substring(2), value);
      case "keepalives" -> put("tcpKeepAlive", String.valueOf(!value.equals("0")));
      case "load_balance_hosts" -> put("loadBalanceHosts", String.valueOf(value.equals("random")));
      case "target_session_attrs" -> put("targetServerType", serverType(value));
      default -> put(DRIVER_NAMES.getOrDefault(lower, name), value);
    }
  }

  private void put(String name, String value) {
    UrlParameters.put(parameters, name, value);
  }

  private static String serverType(String sessionAttributes) {
    return switch (sessionAttributes) {
      case "any" -> "any";
      case "read-write", "primary" -> "primary";
      case "read-only", "standby" -> "secondary";
      case "prefer-standby" -> "preferSecondary";
      default -> throw new IllegalArgumentException("has an unknown target_session_attrs.");
    };
  }

  /** The driver reads host, port, dbname and service from the URL only, so they go back into it. */
  private Parts assemble(String authority, String path) {
    String hostList = orElse(parameters.remove("host"), authority);
    String port = parameters.remove("port");
    String database = orElse(parameters.remove("dbname"), path);
    String service = parameters.remove("service");
    List<String> hosts = hosts(hostList, port == null ? List.of() : List.of(port.split(",", -1)));
    String address = String.join(",", hosts);
    String encoded = URLEncoder.encode(database, StandardCharsets.UTF_8);
    if (service == null) {
      String url = PREFIX + "//" + address + "/" + encoded;
      return new Parts(url, parameters, address + "/" + database, hosts.size());
    }
    boolean named = !hostList.isEmpty() || port != null;
    String start = named ? "//" + address + "/" + encoded : database.isEmpty() ? "//" : encoded;
    String url = PREFIX + start + "?service=" + URLEncoder.encode(service, StandardCharsets.UTF_8);
    return new Parts(url, parameters, (named ? address : service) + "/" + database, hosts.size());
  }

  private static List<String> hosts(String list, List<String> ports) {
    if (list.startsWith("/") || list.regionMatches(true, 0, "%2F", 0, 3)) {
      throw new IllegalArgumentException(
          "names a Unix socket. The driver needs a host and a port.");
    }
    List<String> hosts = new ArrayList<>();
    for (String entry : list.split(",", -1)) {
      Matcher host = HOST.matcher(Text.trim(entry));
      if (!host.matches()) {
        throw new IllegalArgumentException("has a host that is not name or name:port." + ENCODE);
      }
      String port =
          ports.isEmpty()
              ? orElse(host.group(2), "5432")
              : ports.get(Math.min(hosts.size(), ports.size() - 1));
      if (!port.matches("\\d{1,5}")
          || Integer.parseInt(port) < 1
          || Integer.parseInt(port) > 65_535) {
        throw new IllegalArgumentException("has a port that is not from 1 to 65535.");
      }
      hosts.add(orElse(host.group(1), "localhost") + ":" + port);
    }
    return hosts;
  }

  /** A plus is a space to the JDBC driver and a plus to libpq. */
  private String decode(String text) {
    return UrlParameters.decode(libpq ? text.replace("+", "%2B") : text);
  }

  private static String orElse(@Nullable String value, String otherwise) {
    return value == null || value.isEmpty() ? otherwise : value;
  }
}
