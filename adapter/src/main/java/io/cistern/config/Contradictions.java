package io.cistern.config;

import java.util.ArrayList;
import java.util.List;
import java.util.Map;

/** Finds settings that are each readable, but of which one would have to be ignored. */
final class Contradictions {
  private final Settings settings;
  private final SettingsReader reader;

  private Contradictions(Settings settings, SettingsReader reader) {
    this.settings = settings;
    this.reader = reader;
  }

  static void check(Settings settings, SettingsReader reader, boolean credentialProvider) {
    Contradictions contradictions = new Contradictions(settings, reader);
    contradictions.sizes();
    contradictions.login(credentialProvider);
    contradictions.proxy();
    if (reader.readable(Setting.URL, Setting.REPLICA_URL)) {
      contradictions.driver();
      contradictions.replicas();
    }
  }

  private void sizes() {
    if (reader.readable(Setting.MAX_POOL_SIZE, Setting.MAX_IDLE)) {
      int cap = settings.maxPoolSize();
      atMost(Setting.MAX_IDLE, settings.maxIdle(), Setting.MAX_POOL_SIZE, cap);
      if (settings.maxIdle() < cap) {
        atMost(Setting.MIN_IDLE, settings.minIdle(), Setting.MAX_IDLE, settings.maxIdle());
      } else {
        atMost(Setting.MIN_IDLE, settings.minIdle(), Setting.MAX_POOL_SIZE, cap);
      }
    }
    refuseIf(
        reader.readable(Setting.MAX_OVERFLOW)
            && settings.maxOverflow() == 0
            && !settings.overflowDelay().isZero(),
        "overflowDelay has no effect while maxOverflow is 0.");
  }

  private void atMost(Setting setting, int value, Setting bound, int limit) {
    refuseIf(
        value > limit,
        setting.key() + " (" + value + ") is above " + bound.key() + " (" + limit + ").");
  }

  private void login(boolean credentialProvider) {
    boolean password = !settings.password().isEmpty();
    boolean file = settings.passwordFile() != null;
    refuseIf(
        password && file,
        "passwordFile is set, and so is a password (in password, url or driverProperties). Keep one.");
    refuseIf(
        credentialProvider && (password || file || !settings.user().isEmpty()),
        "A credentialProvider gives the whole login. Unset user, password and passwordFile.");
    refuseIf(
        settings.identityMap() != null && settings.url().keepsALogin(),
        "url holds a login that would override identityMap. Move it to user and password.");
  }

  private void proxy() {
    if (settings.proxyMode() != ProxyMode.TRANSACTION) {
      return;
    }
    for (Setting state : List.of(Setting.INIT_SQL, Setting.SCHEMA, Setting.ISOLATION)) {
      refuseIf(
          settings.isSet(state),
          state.key()
              + " cannot be used with proxyMode=transaction: the pooler would hand that session"
              + " state to other clients. Use ALTER ROLE ... SET on the database instead.");
    }
    refuseIf(
        settings.sessionReset() == SessionReset.ALWAYS,
        "sessionReset=always cannot be used with proxyMode=transaction: the reset may reach another"
            + " server session than the one that was used.");
  }

  private void driver() {
    refuseIf(
        settings.url().isPostgres() && settings.xaDataSourceClass() != null,
        "xaDataSourceClass is for other databases: on PostgreSQL, Cistern does XA itself. Remove it.");
    List<JdbcUrl> urls = new ArrayList<>(settings.replicaUrl());
    urls.add(settings.url());
    for (Map.Entry<String, String> property : settings.driverProperties().entrySet()) {
      String value = property.getValue();
      refuseIf(
          urls.stream()
              .anyMatch(
                  url -> !url.parameters().getOrDefault(property.getKey(), value).equals(value)),
          property.getKey() + " has one value in driverProperties and another in a URL. Keep one.");
    }
  }

  private void replicas() {
    refuseIf(
        settings.replicaUrl().isEmpty()
            && !settings.replicaMaxLag().isZero()
            && !settings
                .replicaMaxLag()
                .equals(
                    Durations.parse(Setting.REPLICA_MAX_LAG.defaultValue(), Setting.Type.DELAY)),
        "replicaMaxLag has no effect without replicaUrl.");
    for (JdbcUrl replica : settings.replicaUrl()) {
      refuseIf(
          replica.isPostgres() != settings.url().isPostgres(),
          "replicaUrl " + replica + " is for another kind of database than url.");
      refuseIf(
          differs(replica.user(), settings.user())
              || differs(replica.password(), settings.password()),
          "replicaUrl "
              + replica
              + " has a login of its own, but replicas use the primary's. Remove it.");
    }
    refuseIf(
        settings.replicaUrl().stream().distinct().count() < settings.replicaUrl().size(),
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
