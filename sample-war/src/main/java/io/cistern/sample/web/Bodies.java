package io.cistern.sample.web;

import static jakarta.ws.rs.core.Response.Status.BAD_REQUEST;
import static jakarta.ws.rs.core.Response.Status.REQUEST_ENTITY_TOO_LARGE;
import static java.nio.charset.StandardCharsets.UTF_8;

import jakarta.json.JsonObject;
import jakarta.json.JsonString;
import jakarta.json.spi.JsonProvider;
import jakarta.json.stream.JsonParser;
import java.io.IOException;
import java.io.InputStream;
import java.io.StringReader;
import java.util.List;

/** Reads the JSON bodies of requests. */
public final class Bodies {
  /** Kept, because each static method of {@code Json} searches for the provider again. */
  public static final JsonProvider JSON = JsonProvider.provider();

  private static final int MAX_BYTES = 1024;

  private Bodies() {}

  /** Reads one JSON object, and refuses fields other than those named. */
  public static JsonObject read(InputStream body, String... fields) throws IOException {
    byte[] bytes = body.readNBytes(MAX_BYTES + 1);
    if (bytes.length > MAX_BYTES) {
      throw new Refusal(REQUEST_ENTITY_TOO_LARGE, "The body is over " + MAX_BYTES + " bytes.");
    }
    JsonObject object = parse(new String(bytes, UTF_8));
    for (String name : object.keySet()) {
      if (!List.of(fields).contains(name)) {
        throw new Refusal(
            BAD_REQUEST,
            "Unknown field \"" + name + "\"; the fields are " + String.join(", ", fields) + ".");
      }
    }
    return object;
  }

  /** Returns a field that must be there and be a string. */
  public static String text(JsonObject object, String field) {
    if (object.get(field) instanceof JsonString string) {
      return string.getString();
    }
    throw new Refusal(BAD_REQUEST, "\"" + field + "\" must be given, as a string.");
  }

  private static JsonObject parse(String text) {
    String detail = "";
    try (JsonParser parser = JSON.createParser(new StringReader(text))) {
      if (parser.next() == JsonParser.Event.START_OBJECT) {
        JsonObject object = parser.getObject();
        if (!parser.hasNext()) {
          return object;
        }
      }
    } catch (RuntimeException e) {
      // Parsers report a huge number or deep nesting with other types than JsonException.
      detail = e.getMessage() == null ? "" : " " + e.getMessage();
    }
    throw new Refusal(BAD_REQUEST, "The body must be one JSON object." + detail);
  }
}
