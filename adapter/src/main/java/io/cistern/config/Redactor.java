package io.cistern.config;

import java.net.URLEncoder;
import java.nio.charset.StandardCharsets;
import java.sql.SQLException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/**
 * Takes passwords out of text that others wrote, such as a driver's messages.
 *
 * <p>A password that is also the user's name, or a word that such messages have anyway, is masked
 * only where a password would stand. Masking it everywhere would ruin the message, and the gaps
 * would give the password away.
 */
public final class Redactor {
  private static final Set<String> ORDINARY =
      Set.of(
          "password",
          "user",
          "database",
          "postgres",
          "postgresql",
          "mysql",
          "mariadb",
          "jdbc",
          "connection",
          "localhost",
          "server",
          "driver",
          "role",
          "login",
          "error",
          "pool",
          "cistern");
  private static final int SHORTEST_ALONE = 3;
  private static final int SHORTEST_INSIDE_A_WORD = 8;

  private final List<String> secrets = new ArrayList<>();
  private final Set<String> publicNames = new HashSet<>();

  /** Learns the secrets in the settings. Those of files and providers are passed to each call. */
  public Redactor(Settings settings) {
    this(settings, settings.url());
  }

  /** The same for a pool that has moved to that URL. */
  public Redactor(Settings settings, JdbcUrl url) {
    secrets.add(settings.password());
    secrets.addAll(settings.url().secrets());
    secrets.addAll(url.secrets());
    settings.replicaUrl().forEach(replica -> secrets.addAll(replica.secrets()));
    settings
        .driverProperties()
        .forEach(
            (name, value) -> {
              if (Secrets.isSecretName(name)) {
                secrets.add(value);
              }
            });
    publicNames.add(settings.user());
    publicNames.add(settings.poolName());
    publicNames.addAll(Arrays.asList(settings.url().label().split("[:/,]", -1)));
  }

  /** Returns the text with each secret replaced by three stars. */
  public String scrub(String text, String... moreSecrets) {
    // Longest first, or a secret that holds another would be left half shown.
    List<String> forms =
        Stream.concat(secrets.stream(), Arrays.stream(moreSecrets))
            .filter(secret -> !secret.isEmpty())
            .flatMap(Redactor::forms)
            .filter(text::contains)
            .distinct()
            .sorted(Comparator.comparingInt(String::length).reversed())
            .toList();
    String scrubbed = text;
    for (String secret : forms) {
      scrubbed = scrubbed.replaceAll(where(secret), Secrets.MASK);
    }
    return Secrets.mask(scrubbed);
  }

  /**
   * Returns the exception itself if it holds no secret, nor do its causes and its next and
   * suppressed exceptions. Otherwise returns a scrubbed copy with the same state, code and stack.
   */
  public SQLException scrub(SQLException exception, String... moreSecrets) {
    return new ExceptionScrubber(text -> scrub(text, moreSecrets)).scrub(exception);
  }

  private static Stream<String> forms(String secret) {
    String encoded = URLEncoder.encode(secret, StandardCharsets.UTF_8);
    return Stream.of(secret, encoded, encoded.replace("+", "%20"));
  }

  private String where(String secret) {
    String literal = Pattern.quote(secret);
    if (secret.length() < SHORTEST_ALONE
        || publicNames.contains(secret)
        || ORDINARY.contains(secret.toLowerCase(Locale.ROOT))) {
      return "(?<=(?i:password|identified by)(?::? ['\"]|: ))" + literal + "(?!\\w)";
    }
    // A mapped user's name is not known here, but the message says that it is one.
    String notAName = "(?!(?<=(?:user|role) ['\"])" + literal + "['\"])";
    boolean word =
        secret.length() < SHORTEST_INSIDE_A_WORD && secret.chars().allMatch(Character::isLetter);
    return notAName + (word ? "(?<!\\p{L})" + literal + "(?!\\p{L})" : literal);
  }
}
