package io.cistern.system;

/** A transfer to ask for. The amount is as it is to stand in the JSON; fail may be empty. */
record Order(String id, String from, String to, String amount, String fail) {
  Order(String id, String from, String to, String amount) {
    this(id, from, to, amount, "");
  }

  Order failing(String when) {
    return new Order(id, from, to, amount, when);
  }

  String json() {
    return "{\"id\": \"%s\", \"from\": \"%s\", \"to\": \"%s\", \"amount\": %s%s}"
        .formatted(id, from, to, amount, fail.isEmpty() ? "" : ", \"fail\": \"" + fail + "\"");
  }
}
