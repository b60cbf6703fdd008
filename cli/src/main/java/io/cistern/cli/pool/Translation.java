package io.cistern.cli.pool;

import io.cistern.config.Setting;
import java.util.ArrayList;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Set;
import java.util.function.Function;

/**
 * A data source's attributes on their way to Cistern's settings. What nobody takes is left over.
 */
public final class Translation {
  private final Map<String, String> attributes;
  private final Function<String, Optional<String>> resolver;
  private final Set<String> taken = new HashSet<>();
  private final Map<String, String> settings = new LinkedHashMap<>();
  private final List<String> lost = new ArrayList<>();
  private final Map<Setting, String> needed = new LinkedHashMap<>();
  private final String name;
  private final List<String> jndiNames;
  private Transactions transactions = Transactions.LOCAL;
  private boolean severalUsers;

  /** The name and the JNDI names are those of the pool to be. */
  public Translation(
      String name,
      List<String> jndiNames,
      Map<String, String> attributes,
      Function<String, Optional<String>> resolver) {
    this.name = name;
    this.jndiNames = jndiNames;
    this.attributes = attributes;
    this.resolver = resolver;
  }

  /** Takes an attribute as it is written; empty if it is not set. */
  public String text(String attribute) {
    taken.add(attribute);
    return attributes.getOrDefault(attribute, "");
  }

  /** Takes an attribute, with its expressions filled in as far as they can be. */
  public String value(String attribute) {
    return resolved(text(attribute));
  }

  String resolved(String text) {
    return Values.isExpression(text) ? resolver.apply(text).orElse(text) : text;
  }

  public boolean isTrue(String attribute) {
    return value(attribute).equalsIgnoreCase("true");
  }

  /** Carries a value over. An expression stays one, so the pool follows what it refers to. */
  public void copy(String attribute, Setting setting) {
    set(setting, text(attribute));
  }

  /**
   * Carries a number over, with its unit.
   *
   * @param ifNone the setting for 0 or less; empty leaves Cistern's default
   */
  public void duration(String attribute, Setting setting, String unit, String ifNone) {
    String value = value(attribute);
    if (!value.isEmpty()) {
      set(setting, value.matches("0+(\\.0*)?|-[\\d.]+") ? ifNone : text(attribute) + unit);
    }
  }

  /** Carries both sizes over. The servers accept a minimum above the maximum. */
  public void sizes(String max, String min) {
    copy(max, Setting.MAX_POOL_SIZE);
    boolean numbers = value(max).matches("\\d{1,9}") && value(min).matches("\\d{1,9}");
    boolean above = numbers && Integer.parseInt(value(min)) > Integer.parseInt(value(max));
    copy(above ? max : min, Setting.MIN_IDLE);
  }

  public void set(Setting setting, String value) {
    if (!value.isEmpty()) {
      settings.put(setting.key(), value);
    }
  }

  /** Records that the operator must give a setting, and why. */
  public void need(Setting setting, String why) {
    needed.put(setting, why);
  }

  public void transactions(Transactions level) {
    transactions = level;
  }

  Transactions transactions() {
    return transactions;
  }

  public void severalUsers(boolean several) {
    severalUsers = several;
  }

  public void ignore(String... names) {
    taken.addAll(List.of(names));
  }

  /** Lists a property by its name alone: nobody knows whether its value is a secret. */
  void lose(String property) {
    lost.add("property " + property);
  }

  /** Lists each attribute that was not taken, unless it is off or has one of these defaults. */
  public void loseTheRest(Map<String, String> defaults) {
    attributes.forEach(
        (attribute, value) -> {
          if (!taken.contains(attribute)
              && !value.matches("|false|0|-1")
              && !value.equals(defaults.get(attribute))) {
            boolean plain = value.matches("[\\w.$-]+") && !attribute.contains("password");
            lost.add(plain ? attribute + "=" + value : attribute);
          }
        });
  }

  public Pool pool() {
    return new Pool(name, jndiNames, transactions, severalUsers, settings, Map.of());
  }

  /** Returns what has no equivalent. */
  public List<String> lost() {
    return List.copyOf(lost);
  }

  public Map<Setting, String> needed() {
    return needed;
  }
}
