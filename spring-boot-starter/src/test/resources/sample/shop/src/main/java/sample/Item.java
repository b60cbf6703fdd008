package sample;

import jakarta.persistence.Entity;
import jakarta.persistence.Id;

@Entity
public class Item {
  @Id private String name;

  protected Item() {}

  Item(String name) {
    this.name = name;
  }
}
