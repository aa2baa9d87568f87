from concurrent.futures import ThreadPoolExecutor

from threadpoolctl import threadpool_info

from mrstudio.inference.workers import one_blas_thread


def blas_threads():
    return [each["num_threads"] for each in threadpool_info() if each["user_api"] == "blas"]


def limited():
    with one_blas_thread():
        return blas_threads()


def test_any_thread_can_limit_blas_after_any_other_and_the_limit_is_lifted():
    limited()  # loads every BLAS
    before = blas_threads()
    with ThreadPoolExecutor(1) as other:
        found = [limited(), other.submit(limited).result(), limited()]
    assert before and found == [[1] * len(before)] * 3 and blas_threads() == before
