package io.cistern.config;

import org.jspecify.annotations.Nullable;

/** One name and value, and the words that place it in a message. */
record TypedEntry(String name, @Nullable Object value, String where) {}
