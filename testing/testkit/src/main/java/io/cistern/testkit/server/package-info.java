/**
 * Starts, configures and stops the application servers that Cistern supports, each in a folder of
 * its own and on loopback only. Start from {@link io.cistern.testkit.server.ServerKind}.
 */
@NullMarked
package io.cistern.testkit.server;

import org.jspecify.annotations.NullMarked;
