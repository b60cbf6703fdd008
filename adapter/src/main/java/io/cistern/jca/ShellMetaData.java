package io.cistern.jca;

import io.cistern.config.Settings;
import jakarta.resource.spi.ManagedConnectionMetaData;

/** Describes a shell from the settings alone: servers ask while they hold their own locks. */
record ShellMetaData(Settings settings) implements ManagedConnectionMetaData {
  @Override
  public String getEISProductName() {
    return settings.url().names("postgresql") ? "PostgreSQL" : "JDBC";
  }

  @Override
  public String getEISProductVersion() {
    return "unknown";
  }

  @Override
  public int getMaxConnections() {
    return settings.maxPoolSize() + settings.maxOverflow();
  }

  @Override
  public String getUserName() {
    return settings.user();
  }
}
