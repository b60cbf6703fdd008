package io.cistern.config;

import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** Finds settings that are each readable, but of which one would have to be ignored. */
final class Contradictions {
  private final SettingsReader reader;
  private final JdbcUrl url;
  private final List<JdbcUrl> replicaUrl;
  private final String user;
  private final String password;

  Contradictions(
      SettingsReader reader, JdbcUrl url, List<JdbcUrl> replicaUrl, String user, String password) {
    this.reader = reader;
    this.url = url;
    this.replicaUrl = replicaUrl;
    this.user = user;
    this.password = password;
  }

  void sizes(int maxPoolSize, int maxIdle, int minIdle) {
    if (reader.readable(Setting.MAX_POOL_SIZE, Setting.MAX_IDLE)) {
      atMost(Setting.MAX_IDLE, maxIdle, Setting.MAX_POOL_SIZE, maxPoolSize);
      if (maxIdle < maxPoolSize) {
        atMost(Setting.MIN_IDLE, minIdle, Setting.MAX_IDLE, maxIdle);
      } else {
        atMost(Setting.MIN_IDLE, minIdle, Setting.MAX_POOL_SIZE, maxPoolSize);
      }
    }
  }

  void overflow(int maxOverflow, Duration overflowDelay) {
    refuseIf(
        reader.readable(Setting.MAX_OVERFLOW) && maxOverflow == 0 && !overflowDelay.isZero(),
        "overflowDelay has no effect while maxOverflow is 0.");
  }

  private void atMost(Setting setting, int value, Setting bound, int limit) {
    refuseIf(
        value > limit,
        setting.key() + " (" + value + ") is above " + bound.key() + " (" + limit + ").");
  }

  void login(
      boolean provider,
      @Nullable String providerClass,
      @Nullable Path passwordFile,
      @Nullable Path identityMap) {
    boolean hasPassword = !password.isEmpty();
    boolean file = passwordFile != null;
    refuseIf(
        hasPassword && file,
        "passwordFile is set, and so is a password (in password, url or driverProperties). Keep one.");
    refuseIf(
        (provider || providerClass != null) && (hasPassword || file || !user.isEmpty()),
        "A %s gives the whole login. Unset user, password and passwordFile."
            .formatted(provider ? "credentialProvider" : "credentialProviderClass"));
    refuseIf(
        provider && providerClass != null,
        "credentialProviderClass is set, and so is a credentialProvider. Keep one.");
    refuseIf(
        identityMap != null && url.keepsALogin(),
        "url holds a login that would override identityMap. Move it to user and password.");
  }

  void mode(PoolMode poolMode, boolean autoCommit) {
    refuseIf(
        poolMode == PoolMode.STATEMENT && !autoCommit,
        "autoCommit=false would begin transactions, which poolMode=statement refuses.");
  }

  void proxy(ProxyMode proxyMode, SessionReset sessionReset) {
    if (proxyMode != ProxyMode.TRANSACTION) {
      return;
    }
    for (Setting state : List.of(Setting.INIT_SQL, Setting.SCHEMA)) {
      refuseIf(
          reader.typed().containsKey(state),
          state.key()
              + " cannot be used with proxyMode=transaction: the pooler would hand that session"
              + " state to other clients. Use ALTER ROLE ... SET on the database instead.");
    }
    refuseIf(
        sessionReset == SessionReset.ALWAYS,
        "sessionReset=always cannot be used with proxyMode=transaction: the reset may reach another"
            + " server session than the one that was used.");
  }

  void driver(@Nullable String xaDataSourceClass, Map<String, String> driverProperties) {
    refuseIf(
        url.isPostgres() && xaDataSourceClass != null,
        "xaDataSourceClass is for other databases: on PostgreSQL, Cistern does XA itself. Remove it.");
    List<JdbcUrl> urls = new ArrayList<>(replicaUrl);
    urls.add(url);
    for (Map.Entry<String, String> property : driverProperties.entrySet()) {
      String value = property.getValue();
      refuseIf(
          urls.stream()
              .anyMatch(
                  each -> !each.parameters().getOrDefault(property.getKey(), value).equals(value)),
          property.getKey() + " has one value in driverProperties and another in a URL. Keep one.");
    }
  }

  void replicas(Duration replicaMaxLag) {
    refuseIf(
        replicaUrl.isEmpty()
            && !replicaMaxLag.isZero()
            && !replicaMaxLag.equals(
                Durations.parse(Setting.REPLICA_MAX_LAG.defaultValue(), Setting.Type.DELAY)),
        "replicaMaxLag has no effect without replicaUrl.");
    for (JdbcUrl replica : replicaUrl) {
      refuseIf(
          replica.names("postgresql") != url.names("postgresql"),
          "replicaUrl " + replica + " is for another kind of database than url.");
      refuseIf(
          differs(replica.user(), user) || differs(replica.password(), password),
          "replicaUrl "
              + replica
              + " has a login of its own, but replicas use the primary's. Remove it.");
    }
    refuseIf(
        replicaUrl.stream().distinct().count() < replicaUrl.size(),
        "replicaUrl names one replica twice.");
  }

  private static boolean differs(String ofReplica, String ofPrimary) {
    return !ofReplica.isEmpty() && !ofReplica.equals(ofPrimary);
  }

  private void refuseIf(boolean wrong, String sentence) {
    if (wrong) {
      reader.mistake(sentence);
    }
  }
}
