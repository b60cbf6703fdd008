package io.cistern.compat.frameworks;

import jakarta.persistence.Entity;
import jakarta.persistence.GeneratedValue;
import jakarta.persistence.GenerationType;
import jakarta.persistence.Id;
import jakarta.persistence.Version;

/** An entity whose key the database makes, which some providers ask for in a second statement. */
@Entity
public class Note {
  @Id
  @GeneratedValue(strategy = GenerationType.IDENTITY)
  Long id;

  @Version int version;
  String text;

  protected Note() {}

  Note(String text) {
    this.text = text;
  }
}
