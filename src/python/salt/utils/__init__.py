from salt import lazily

__getattr__ = lazily(__name__)
