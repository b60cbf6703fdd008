package io.cistern.sample.web;

import jakarta.ws.rs.ApplicationPath;
import jakarta.ws.rs.core.Application;

/** Puts the JSON routes under {@code /api}. */
@ApplicationPath("api")
public class Api extends Application {}
