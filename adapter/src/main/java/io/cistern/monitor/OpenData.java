package io.cistern.monitor;

import io.cistern.BranchInDoubt;
import io.cistern.Holder;
import io.cistern.StatementStatistics;
import java.util.List;
import java.util.function.Function;
import javax.management.openmbean.ArrayType;
import javax.management.openmbean.CompositeData;
import javax.management.openmbean.CompositeDataSupport;
import javax.management.openmbean.CompositeType;
import javax.management.openmbean.OpenDataException;
import javax.management.openmbean.OpenType;
import javax.management.openmbean.SimpleType;

/** Turns records into open types, which a JMX client reads without Cistern's classes. */
final class OpenData<T> {
  static final OpenData<Holder> HOLDERS =
      new OpenData<>(
          "Holder",
          List.of(
              text("thread", "The thread that borrowed it", Holder::thread),
              number("ageMillis", "How long it has been held", h -> h.age().toMillis()),
              number("unusedMillis", "How long since its last call", h -> h.unused().toMillis()),
              text("user", "The database user", Holder::user),
              number("backendPid", "The database's id of the session", Holder::backendPid),
              text("statement", "The SQL that it runs or last ran", Holder::statement)));

  static final OpenData<StatementStatistics> STATEMENTS =
      new OpenData<>(
          "Statement",
          List.of(
              text("sql", "The text, without its values", StatementStatistics::sql),
              number("count", "How often it was executed", StatementStatistics::count),
              number(
                  "totalMicros", "The time of all executions", s -> s.totalTime().toNanos() / 1000),
              number("longestMicros", "That of the slowest", s -> s.longestTime().toNanos() / 1000),
              number("rows", "Rows changed or read", StatementStatistics::rows),
              number("errors", "How often it failed", StatementStatistics::errors)));

  static final OpenData<BranchInDoubt> BRANCHES =
      new OpenData<>(
          "BranchInDoubt",
          List.of(
              text("id", "The database's name for it", BranchInDoubt::id),
              text("owner", "The database user who prepared it", BranchInDoubt::owner),
              number("ageMillis", "How long it has been prepared", b -> b.age().toMillis())));

  private record Item<T>(String name, String description, OpenType<?> type, Function<T, ?> value) {}

  private final List<Item<T>> items;
  private final CompositeType type;

  private OpenData(String name, List<Item<T>> items) {
    this.items = items;
    try {
      this.type =
          new CompositeType(
              name,
              name,
              names(),
              items.stream().map(Item::description).toArray(String[]::new),
              items.stream().map(Item::type).toArray(OpenType<?>[]::new));
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  private static <T> Item<T> text(String name, String description, Function<T, String> value) {
    return new Item<>(name, description, SimpleType.STRING, value);
  }

  private static <T> Item<T> number(String name, String description, Function<T, Long> value) {
    return new Item<>(name, description, SimpleType.LONG, value);
  }

  static OpenType<?> arrayOf(OpenType<?> element) {
    try {
      return ArrayType.getArrayType(element);
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  OpenType<?> arrayType() {
    return arrayOf(type);
  }

  CompositeData[] of(List<T> records) {
    return records.stream().map(this::row).toArray(CompositeData[]::new);
  }

  private CompositeData row(T record) {
    try {
      return new CompositeDataSupport(
          type, names(), items.stream().map(item -> item.value().apply(record)).toArray());
    } catch (OpenDataException e) {
      throw new IllegalStateException(e);
    }
  }

  private String[] names() {
    return items.stream().map(Item::name).toArray(String[]::new);
  }
}
