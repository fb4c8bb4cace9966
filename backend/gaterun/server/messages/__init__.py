"""The API's request and response models. `shared/` and the page's types are generated from them."""
