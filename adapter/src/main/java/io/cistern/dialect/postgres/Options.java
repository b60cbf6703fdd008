package io.cistern.dialect.postgres;

/**
 * What a session must know of its driver's options.
 *
 * @param socketTimeoutMillis the network timeout after the login; -1 if the driver has none
 * @param timesOwn whether a wrapper has no network timeout, so that pgjdbc's own must serve
 * @param choseThreshold whether the user has said when to prepare statements on the server
 * @param choseReadOnlyMode whether the user has told the driver what read-only means
 */
record Options(
    int socketTimeoutMillis, boolean timesOwn, boolean choseThreshold, boolean choseReadOnlyMode) {}
