package io.cistern.sample.bank;

import static jakarta.ws.rs.core.Response.Status.BAD_REQUEST;

import io.cistern.sample.web.Bodies;
import io.cistern.sample.web.Refusal;
import jakarta.json.JsonNumber;
import jakarta.json.JsonObject;
import jakarta.json.JsonString;
import jakarta.json.JsonValue;
import java.io.IOException;
import java.io.InputStream;
import java.math.BigDecimal;
import java.util.UUID;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** An order to move money. The caller may choose its id, which makes a retry safe. */
public record Transfer(String id, String from, String to, BigDecimal amount, Failure failure) {
  private static final Pattern NAME = Pattern.compile("[A-Za-z0-9_-]{1,64}");
  private static final BigDecimal MAX_AMOUNT = new BigDecimal("1000000");

  /** Where the caller wants the transfer to fail, to see it rolled back. */
  public enum Failure {
    NONE,
    AFTER_FIRST_WRITE,
    AFTER_BOTH_WRITES
  }

  static Transfer read(InputStream body) throws IOException {
    JsonObject json = Bodies.read(body, "from", "to", "amount", "id", "fail");
    String id = json.containsKey("id") ? name(json, "id") : UUID.randomUUID().toString();
    String from = name(json, "from");
    String to = name(json, "to");
    if (from.equals(to)) {
      throw new Refusal(BAD_REQUEST, "A transfer needs two different accounts.");
    }
    return new Transfer(id, from, to, amount(json.get("amount")), failure(json));
  }

  private static String name(JsonObject json, String field) {
    String name = Bodies.text(json, field).strip();
    if (!NAME.matcher(name).matches()) {
      throw new Refusal(
          BAD_REQUEST,
          "\"" + field + "\" must be 1 to 64 letters, digits, hyphens or underscores.");
    }
    return name;
  }

  private static BigDecimal amount(@Nullable JsonValue value) {
    BigDecimal amount = number(value);
    if (amount.signum() <= 0 || amount.compareTo(MAX_AMOUNT) > 0) {
      throw new Refusal(BAD_REQUEST, "The amount must be above 0 and at most " + MAX_AMOUNT + ".");
    }
    if (amount.stripTrailingZeros().scale() > 2) {
      throw new Refusal(BAD_REQUEST, "The amount must have at most two decimal places.");
    }
    return amount.setScale(2);
  }

  private static BigDecimal number(@Nullable JsonValue value) {
    if (value instanceof JsonNumber number) {
      return number.bigDecimalValue();
    }
    try {
      return new BigDecimal(value instanceof JsonString text ? text.getString().strip() : "");
    } catch (NumberFormatException e) {
      throw new Refusal(BAD_REQUEST, "The amount must be a number such as 12.50.");
    }
  }

  private static Failure failure(JsonObject json) {
    if (!json.containsKey("fail")) {
      return Failure.NONE;
    }
    return switch (json.getString("fail", "")) {
      case "after-first-write" -> Failure.AFTER_FIRST_WRITE;
      case "after-both-writes" -> Failure.AFTER_BOTH_WRITES;
      default ->
          throw new Refusal(
              BAD_REQUEST, "\"fail\" must be \"after-first-write\" or \"after-both-writes\".");
    };
  }
}
